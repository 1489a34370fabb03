"""The method that paints with styles that are not spheres: painted views, an unwrap, and paintings with any guides."""
