"""The method for styles that are not spheres: painted views, an unwrap, and paintings with any guides."""
