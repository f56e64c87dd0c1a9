"""The numbers behind the plots, and the choice of what a display opens on."""
