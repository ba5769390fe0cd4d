import subprocess

import openpyxl


def convert(paths, extension, folder):
    """With LibreOffice, under a profile of its own."""
    profile = f"-env:UserInstallation=file://{folder}/profile"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", folder, *paths],
        check=True,
        capture_output=True,
        timeout=300,
    )
    return [folder / f"{path.stem}.{extension}" for path in paths]


def recalculated(paths, folder):
    """Saving through openpyxl drops every cached value, so LibreOffice starts from nothing."""
    for path in paths:
        openpyxl.load_workbook(path).save(path)
        assert openpyxl.load_workbook(path, data_only=True).worksheets[0]["B5"].value is None
    return [openpyxl.load_workbook(path, data_only=True) for path in convert(paths, "xlsx", folder)]
