"""A catalog, in any format -> the table of stars."""

from pathlib import Path

from velmix._run import job
from velmix._run.stars import open_catalog, write_stars


def main(catalog: str, columns: dict[str, str], units: dict[str, str], stars: Path) -> None:
    write_stars(stars, open_catalog(catalog, columns, units))


if __name__ == "__main__":
    job.run(main)
