"""What the API needs but cannot import: it lies above the orchestrator, or is `air`'s truth."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cfran.common.channel_files import ChannelFile
from cfran.common.result import Layout
from cfran.common.scenario import Scenario
from cfran.orchestrator.api.uploads import Readers


@dataclass(frozen=True)
class Hooks:
    built_in: dict[str, Any]  # scenarios by name, each with its description
    first_layout: Callable[[Scenario, ChannelFile | None], Layout]
    readers: Readers
    files: Mapping[str, bytes] = field(default_factory=dict)  # those scenarios' files, by id
