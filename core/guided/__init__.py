"""Styles that are not spheres: painted views, paint on an unwrap, and paintings with any guides."""
