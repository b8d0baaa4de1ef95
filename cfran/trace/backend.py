"""Sionna RT and its scenes, or a message that says what is missing."""

import os
import re
from difflib import get_close_matches
from glob import glob
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cfran.common.errors import CfranError, InputError

LLVM_VARIABLE = "DRJIT_LIBLLVM_PATH"
LLVM_PLACES = (
    "/usr/lib/*/libLLVM*.so*",
    "/usr/lib/libLLVM*.so*",
    "/usr/lib64/libLLVM*.so*",
    "/usr/lib/llvm-*/lib/libLLVM*.so*",
    "/opt/homebrew/opt/llvm/lib/libLLVM.dylib",
)
LEAST_LLVM = 17  # 15 and 16 load, and then abort the process on x86-64
CITIES = ("munich", "etoile", "florence", "san_francisco")
CREDIT = (
    "The scene is built from OpenStreetMap data, © OpenStreetMap contributors, "
    "under the Open Database License."
)


def sionna() -> Any:
    """The module sionna.rt."""
    if not (find_spec("sionna") and find_spec("mitsuba")):
        raise CfranError("cfran trace needs an extra: pip install 'cfran[trace]'")
    if not os.environ.get(LLVM_VARIABLE) and (found := newest_llvm()):
        os.environ[LLVM_VARIABLE] = found
    try:
        import sionna.rt
    except ImportError as error:
        if "LLVM" not in str(error):
            raise CfranError(
                f"Sionna RT does not load ({error}); pip install 'cfran[trace]'"
            ) from None
        raise _needs_llvm("does not load") from None
    import drjit
    import mitsuba

    if str(mitsuba.variant()).startswith("llvm"):
        major = drjit.detail.llvm_version()[0]
        if 0 < major < LEAST_LLVM:
            raise _needs_llvm(f"is version {major}")
    return sionna.rt


def _needs_llvm(fault: str) -> CfranError:
    path = os.environ.get(LLVM_VARIABLE)
    return CfranError(
        f"without a GPU, Sionna RT needs the library of LLVM {LEAST_LLVM} or newer, but "
        f"{f'{path} {fault}' if path else 'none was found'}. Install it (on Debian 12, "
        f"`apt-get install libllvm19`), or set {LLVM_VARIABLE} to the path of its libLLVM.so"
    )


def newest_llvm() -> str | None:
    def version(path: str) -> int:
        number = re.search(r"\d+", Path(path).name) or re.search(r"(?<=llvm-)\d+", path)
        return int(number[0]) if number else 0

    return max(
        sorted(path for place in LLVM_PLACES for path in glob(place)), key=version, default=None
    )


def load_scene(name: str, carrier_ghz: float) -> Any:
    """A Mitsuba file, or one of Sionna's by its name, with isotropic vertical antennas."""
    rt = sionna()
    built_in = {
        known: value
        for known, value in vars(rt.scene).items()
        if isinstance(value, str) and value.endswith(".xml")
    }
    path = os.path.expanduser(name)
    if not os.path.isfile(path) and name not in built_in:
        near = get_close_matches(name.lower(), built_in, 1)
        hint = f"Did you mean {near[0]}?" if near else f"Those are {', '.join(sorted(built_in))}."
        raise InputError(f"{name} is neither a file nor a scene of Sionna RT. {hint}")
    try:
        scene = rt.load_scene(os.path.abspath(path) if os.path.isfile(path) else built_in[name])
    except Exception as error:  # the XML parser, Mitsuba and Sionna each raise their own
        raise InputError(f"{name} is not a scene that Sionna RT can load: {error}") from None
    try:
        scene.frequency = carrier_ghz * 1e9
    except ValueError as error:
        raise InputError(
            f"{name} cannot be traced at {carrier_ghz:g} GHz: {error}.{_allowed_carriers(scene)}"
        ) from None
    scene.tx_array = scene.rx_array = rt.PlanarArray(
        num_rows=1, num_cols=1, pattern="iso", polarization="V"
    )
    return scene


def _allowed_carriers(scene: Any) -> str:
    """A sentence on the band in which ITU-R P.2040 defines all of the scene's materials."""
    from sionna.rt.radio_materials.itu import ITU_MATERIALS_PROPERTIES

    kinds = {getattr(material, "itu_type", None) for material in scene.radio_materials.values()}
    # A material's further bands begin at 100 GHz or more, where --carrier-ghz ends.
    bands = [min(bands) for kind, bands in ITU_MATERIALS_PROPERTIES.items() if kind in kinds]
    if not bands:
        return ""
    lows, highs = zip(*bands, strict=True)
    return f" The scene's materials allow --carrier-ghz from {max(lows):g} to {min(highs):g} GHz"


def roughen(scene: Any, scattering: float) -> None:
    """Sionna's materials scatter nothing, unless the scene's file gives them a coefficient."""
    for material in scene.radio_materials.values():
        if not material.scattering_coefficient[0]:
            material.scattering_coefficient = scattering
