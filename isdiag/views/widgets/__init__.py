"""The ipywidgets dashboards."""
