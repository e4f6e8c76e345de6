"""Labels over layouts."""
