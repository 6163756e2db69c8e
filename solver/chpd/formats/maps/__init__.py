"""Heating networks from and to GeoJSON, GeoPackage and Shapefile."""
