"""The Aralia set of industrial fault trees, as they stand. The query is the top event."""

from pathlib import Path

from ipbench.assessments.fault_tree import read_fault_tree
from ipbench.downloads import File, Source
from ipbench.logic.collection.recipe import RealTable

_SOURCE = Source(
    "rakhimov/scram",
    "b85b78940de38996eeffec54d946824bd4280a1c",
    "the Aralia set of industrial fault trees",
    "GPL-3.0 for the repository; the trees' own terms were not checked",
)
# Each tree's name, number of basic events, and SHA-256.
_TREES = (
    ("baobab1", 61, "0406a7346af9b5f16933fc8333ea89f6f0da2b2bc9c1f8cc023e2a15f17fc7d8"),
    ("baobab2", 32, "46cfbd3fbe913fcced6a22b190a7c8f83f957bb1e72d347085fcc2327bb1aba6"),
    ("baobab3", 80, "59cfeaa0661af5df9f0117131bb5a3c6651945d621b96869f0fbdad371235df7"),
    ("cea9601", 186, "b1cc616f6f066b9093cc3e5e8d1a712d0cfc0761f80a959c9edd93b0cdd6b4cb"),
    ("chinese", 25, "01b4e1df4debac7f467c31556bad39d91acef82fa8015fa2e1359c2fef24c338"),
    ("das9201", 122, "fa2dd56511f3e0389054c101d5f74cd622a125431caa07527a871fd1bf34b5b4"),
    ("das9202", 49, "e0e460c72f744d7a655c148262decd556d9e48f473628326bfc8e5b8d7f280d6"),
    ("das9203", 51, "76dc571db7cae22c7938fdd91acc760abe907ff105ef9bc453c02806d97232c0"),
    ("das9204", 53, "3c704d215f0ee280928f63eedb7d28c4fa57b13d173a0de08d79050edf70daa9"),
    ("das9205", 51, "f2b54fc0b3c2dcdc727751c96e4247012163882a76f0c467256239551e9818de"),
    ("das9206", 121, "b88a9c0ce1d4ce24699859427f5aeb11ce8aaa190324dd30a2c25da54944c198"),
    ("das9207", 276, "7d9f9c2ec6a11b8e56d25e1475f9f31f6b23ba6d8f5c4837ad23166b115ea4b9"),
    ("das9208", 103, "ed057e87de736a7d65732be33d2d7603259fdd69e70f4cc311f03b377645b31e"),
    ("das9209", 109, "449ace6b7890f761dce382177c0f5b9bb7f0d075e7e07dcd95a428dd301a6c8a"),
    ("das9601", 122, "96080dd6fbd1d3d681a6c34c8e7d481fef60216c437fb50c1d7bad3f9a86ac9d"),
    ("das9701", 267, "729de7f2ccaeb732d8e0d21281b7d1eaec30117c4e1013f413149c76b358e299"),
    ("edf9201", 183, "de6240795914b53765ff5394fbace8eca16a5561a2e98692a8d639e3e15a5231"),
    ("edf9202", 458, "da665f9bf2e0d415199bc91c9dc255242e0d0bd71c12160de2d57fbb5e2bbcfb"),
    ("edf9203", 362, "29cbc77ebfce11eba92d9d906886e5571f029ac55ceee05bcd2ff55d91528d56"),
    ("edf9204", 323, "e682ff939b793fa321b991e4fa9ee0af05f90480034cc0ad3bdc8add0a9800bb"),
    ("edf9205", 165, "705929a83ea6e06548e7e32bd0df95ee5d521c0e5d03e2e5684ef3d8896e4cf8"),
    ("edf9206", 240, "77c7f516b35626feef01282a467f1121750c34038c2ff5695153bbf881f72f1c"),
    ("edfpa14b", 311, "41017bb1b7fd8181cc00385891a0c08661aed4565712435ee661207e8deec5f2"),
    ("edfpa14o", 311, "c09d25ae5fbaf6658982c471ef42e41ff38e52f91b11719b28f94a6eb6f596d1"),
    ("edfpa14p", 124, "79abc6f1cde49e39708855c688cd33c1c16c17c276c0cf4fe226664a29f4c532"),
    ("edfpa14q", 311, "b87b07d90debfd82b31ee89fe50d4295e0350bb1a80949bb072b2a42e06a3a7e"),
    ("edfpa14r", 106, "bfc1fbd2622646001d52ac9ff0c20dd5a5fde4539a32c905320c64cacadd9aa2"),
    ("edfpa15b", 283, "e13fe30c8f9da7ef94be973ec70814b36f1fdc3d73eeed7cc7833d844d36059b"),
    ("edfpa15o", 283, "d5b411ccba8e294828d36862b91b45f8481bf5cc631600f4ed7c502af1e77e90"),
    ("edfpa15p", 100, "f8fa84f4db209ed39500f34bd4bcc0735610f8ac1ddb0f10c7feeb91440cb212"),
    ("edfpa15q", 283, "0244a9446dcc6fad040bf30a84620273dda7aaa2ace147b7c435b7d4f5375a8e"),
    ("edfpa15r", 88, "68b203b91955332d7fcb072e5d7445aea5c7231daa3e06d1b9e9e79c9b741a05"),
    ("elf9601", 145, "0da901891829f59e24fedc818e950a3c612c9c586e53f78d14b21286f97ef416"),
    ("ftr10", 175, "06b857be024a49f50573cffa5d86d2728d87f0dcc3c44b69f0643fda235aeaa8"),
    ("isp9601", 143, "d13a7c1af037b666961e28998b090439076db9414040def703d0dc37bb51f236"),
    ("isp9602", 116, "a247a64bcc738b9a3197388ec5be4940d54a9ac7361bdde010a5319025fa2e1d"),
    ("isp9603", 91, "e949eb707fad7e9a28766125f6b92222b262e8cedb6fea89c3a225afd7799e2a"),
    ("isp9604", 215, "123f353972b0503c28f88da1f2665762e9a256c0981fb389952cc1e397a16cc6"),
    ("isp9605", 32, "866144560ef58bebb514ee6eeff5612777a44b6344d432b466f50910ded3075f"),
    ("isp9606", 89, "3e9651f6a77be5a8865af12cde54c0143df628b05a07f2ffa8d213deb525c1c7"),
    ("isp9607", 74, "9199304065d39f4bf4291940a496e90225f2fabb000b5fbd967f9cd49bf93222"),
    ("jbd9601", 533, "786d272039be270bd612e3b9602f157c77ed78123d0ab8d1d31a20243441dc56"),
    ("nus9601", 1567, "7dd1b137b93acd03df1122849dace475636b6e20aaf2fa025f0f19f27880dd4b"),
)


def tree_rows(path: Path) -> list[list[str]]:
    return [[*row, ""] for row in read_fault_tree(path).rows]


TABLES = tuple(
    RealTable(
        f"tree-{name}",
        (events, events),
        "r1",
        File(_SOURCE, f"input/Aralia/{name}.xml", sha256),
        tree_rows,
    )
    for name, events, sha256 in _TREES
)
