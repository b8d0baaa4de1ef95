"""What `cfran serve orchestrator` hands to the API."""

from cfran.common.channel_files import file_id
from cfran.inputs.channel_files import BUILT_IN
from cfran.inputs.uploads import READERS
from cfran.orchestrator.api.hooks import Hooks
from cfran.preview import first_layout
from cfran.scenarios import NAMES, description, resolve


def hooks() -> Hooks:
    built_in = {
        name: {"description": description(name), "scenario": resolve(name).model_dump()}
        for name in NAMES
    }
    files = {file_id(data): data for data in (path.read_bytes() for path in BUILT_IN.glob("*.npz"))}
    return Hooks(built_in, first_layout, READERS, files)
