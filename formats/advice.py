"""The way out, for a file of a format that is not read or not written."""

from pathlib import Path

_READING = {
    ".dwg .dwf .dwt": "save the drawing as DXF (`SAVEAS` in the CAD program, or ODA File Converter), and read that.",
    ".dgn": "export the design as DXF from MicroStation, or run `ogr2ogr out.gpkg in.dgn`, and read that.",
    ".mdb .accdb": "export the table from Access as `.xlsx`, or a geodatabase's layer from a GIS as `.gpkg`.",
    ".gdb .gdbtable": "convert the geodatabase with QGIS or `ogr2ogr out.gpkg in.gdb`, and read the GeoPackage.",
    ".tab .mif .mid": "convert the MapInfo table with QGIS or `ogr2ogr out.gpkg in.tab`, and read the GeoPackage.",
    ".gml .sqlite .e00 .osm": "export the layer from QGIS as a GeoPackage, and read that.",
    ".ods .xlsb .numbers": "save the sheet as `.xlsx` or `.csv` in the spreadsheet program, and read that.",
    ".rar .7z .tar .gz .tgz .bz2 .xz": "unpack the archive and read the file inside, or pack it again as `.zip`.",
    ".pdf .doc .docx": "a document is not a table. Ask for the data behind it, or copy its table into a `.csv` file.",
    ".shx .prj .cpg .qpj .sbn .sbx .qix": "this is one part of a Shapefile. Ask for the `.shp`, `.shx` and `.dbf` too.",
    ".dbf": "a Shapefile's shapes are in its `.shp`: ask for it. If this table has coordinates, save it as `.csv`.",
    ".qgs .qgz .mxd .aprx .lyr": "a map project only points to its data. Read the files of its layers.",
    ".tif .tiff .ecw .jp2 .jpg .jpeg .png": "images are not moved. Use `gdalwarp` or QGIS for a raster.",
    ".las .laz": "point clouds are not read. Export the points as `.csv`, or use PDAL.",
}
_WRITING = {
    ".xls .xlsm .ods .xlsb": "write `.xlsx` instead. In `batch`, add `--suffix xlsx`.",
    ".dwg .dgn": "write `.dxf`, which CAD programs open.",
    ".gdb .mdb .tab .mif": "write `.gpkg`, which GIS programs open.",
    ".rar .7z .tar .gz": "write `.zip` for a packed Shapefile, or `.gpkg` for one file that holds everything.",
    ".dbf .shx .prj": "write `.shp`, and the Shapefile's other files are made beside it.",
    ".pdf": "write `.png` or `.svg` for a drawing of the data; for a report, give `--report` an `.html` file to print.",
}


def advice(path: Path, reading: bool) -> str | None:
    suffix = path.suffix.lower()
    if reading and suffix in (".dbf", ".shx", ".prj", ".cpg", ".qpj", ".sbn", ".sbx", ".qix"):
        for shapes in (path.with_suffix(".shp"), path.with_suffix(".SHP")):
            if shapes.is_file():
                return f"this is one part of a Shapefile. Read `{shapes.name}`, which is beside it."
    return next((help for ends, help in (_READING if reading else _WRITING).items() if suffix in ends.split()), None)
