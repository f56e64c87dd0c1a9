"""Results to text, HTML, plots and widgets. Views compute no statistics."""
