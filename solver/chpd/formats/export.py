"""Writing a case in the format that a file's ending names."""

from pathlib import Path

from chpd.case import Case, InputError, save_case

_ENDINGS = (".xlsx", ".geojson", ".gpkg", ".shp", ".zip", ".chpd", ".json")


def export_case(case: Case, path: str | Path) -> None:
    ending = Path(path).suffix.lower()
    if ending == ".xlsx":
        from chpd.formats.workbook import write_workbook

        write_workbook(case, path)
    elif ending == ".geojson":
        from chpd.formats.maps.export import write_geojson

        write_geojson(case, path)
    elif ending in (".gpkg", ".shp", ".zip"):
        from chpd.formats.maps.export import write_layers

        write_layers(case, path)
    elif ending in _ENDINGS:
        save_case(case, path)
    else:
        raise InputError(
            f"A case cannot be written as '{ending or Path(path).name}'. End the name in {', '.join(_ENDINGS)}."
        )
