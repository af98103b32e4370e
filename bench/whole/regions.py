"""The parts of the world that the whole queries can run on."""

from dataclasses import dataclass

Bounds = tuple[int, int, int, int]  # west, east, south, north


@dataclass(frozen=True)
class Region:
    """Countries and states are named by their codes in GMT's Digital Chart of the World."""

    countries: list[str]
    bounds: Bounds  # of the rivers, and so of the points
    states: list[str]
    states_bounds: Bounds
    country: str  # for the queries about one country
    envelope: Bounds  # for the queries about a rectangle


def states(country: str, codes: str) -> list[str]:
    return [f"{country}.{code}" for code in codes.split()]


DEFAULT_REGION = "europe"
REGIONS = {
    "europe": Region(
        ["=EU", "RU", "TR", "MA", "DZ", "TN"],
        (-10, 40, 36, 70),
        states(
            "US",
            """AL AZ AR CA CO CT DE FL GA ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ
            NM NY NC ND OH OK OR PA RI SC SD TN TX UT""",
        ),
        (-124, -68, 26, 49),
        "France",
        (0, 15, 44, 52),
    ),
    "south-america": Region(
        ["=SA"],
        (-82, -34, -56, 13),
        states(
            "BR", "AC AL AM AP BA CE DF ES GO MA MG MS MT PA PB PE PI PR RJ RN RO RR RS SC SE SP TO"
        ),
        (-74, -34, -34, 6),
        "Argentina",
        (-65, -50, -25, -10),
    ),
    "asia": Region(
        ["=AS"],
        (60, 145, -10, 50),
        states(
            "IN", "AP AR AS BR CT GJ HP HR JH JK KA KL MH ML MN MP MZ NL OR PB RJ TN TR UP UT WB"
        ),
        (68, 98, 8, 36),
        "India",
        (100, 120, 22, 36),
    ),
}
