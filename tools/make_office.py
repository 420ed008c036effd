"""Have LibreOffice save our own flat OpenDocument files in the formats that the tests read.

Run it from the project's root. It needs LibreOffice's Writer and Calc.
"""

import base64
import shutil
import subprocess
import tempfile
from pathlib import Path

FOLDER = Path("tests/fixtures/office")
PICTURE = Path("tests/fixtures/pictures/paeth.png")
SAVED_AS = {
    "report.fodt": ["docx", "doc", "odt", "rtf", "html"],
    "draft.fodt": ["docx", "doc", "odt", "rtf"],
    "ledger.fods": ["xlsx", "ods"],
}


def main() -> None:
    picture = base64.b64encode(PICTURE.read_bytes())
    with tempfile.TemporaryDirectory() as scratch:
        for name, extensions in SAVED_AS.items():
            source = Path(scratch, name)
            source.write_bytes((FOLDER / name).read_bytes().replace(b"PICTURE", picture))
            for extension in extensions:
                profile = f"-env:UserInstallation=file://{scratch}/profile"
                command = ["soffice", profile, "--headless", "--convert-to", extension, name]
                subprocess.run(command, cwd=scratch, check=True, capture_output=True)
                shutil.copy(source.with_suffix(f".{extension}"), FOLDER)


main()
