"""The shapes of the REST API's bodies, and its OpenAPI document."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel, Field

from cfran.common.scenario import Scenario

EXAMPLES = {
    "paper": {"summary": "The paper's scenario", "value": {}},
    "small": {
        "summary": "A small network with two schemes",
        "value": {
            "slots": 20,
            "network": {"rus": 6, "antennas": 8, "ues": 12, "side_m": 600},
            "schemes": {"ours": {"csi": "robust"}, "baseline": {"csi": "pm", "combiner": "mr"}},
        },
    },
}
SCENARIO_BODY = {
    "requestBody": {
        "required": True,
        "description": "A scenario that names no path. YAML and TOML are taken too.",
        "content": {
            "application/json": {
                "schema": {"$ref": "#/components/schemas/Scenario"},
                "examples": EXAMPLES,
            }
        },
    }
}
SITES_BODY = {
    "requestBody": {
        "required": True,
        "content": {"text/csv": {"schema": {"type": "string"}, "example": "x,y\n0,0\n250,100\n"}},
    }
}
FILE_BODY = {
    "requestBody": {
        "required": True,
        "description": "A .npz or .mat file of channels, as it is.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


class StoredFile(BaseModel):
    id: str = Field(description="for `network.channels`", examples=["sha256:" + "0123abcd" * 8])
    kind: str = Field(examples=["paths"])
    rus: int
    ues: int
    drops: int
    antennas: int | None = Field(description="null where the scenario chooses")
    carrier_ghz: float | None
    warnings: list[str]


class Problem(BaseModel):
    loc: list[str | int] = Field(examples=[["body", "network", "rus"]])
    msg: str = Field(examples=["network.rus must be a whole number from 1 to 2,000, not 0"])
    type: str = "value_error"


class Refusal(BaseModel):
    detail: str | list[Problem]


class NodeInfo(BaseModel):
    id: str = Field(examples=["ru-5c1d2e3f4a5b-9b02f1"])
    role: str = Field(examples=["ru"])
    address: str = Field(examples=["172.18.0.7:50051"])
    pid: int
    version: str
    protocol: int
    ru: int | None = Field(description="the one RU that it asks to play")
    healthy: bool = Field(description="whether it answered its last probe")
    topologies: int = Field(description="how many it then held state for")
    refused: str | None = Field(description="why it gets no work, whatever its health")
    cut_off_from: list[str] = Field(description="the nodes to which its link is cut, by id")


def refusals(*codes: int) -> dict[int | str, dict[str, Any]]:
    meanings = {
        401: "The token is missing or wrong",
        403: "A foreign Host or Origin",
        404: "No such run, live network or file",
        409: "The run or the live network is not in a state for this",
        413: "The body is too large",
        415: "The content type is not taken",
        422: "Bad input; each problem names its key",
        424: "A node could not do the work, such as when a plug-in fails",
        429: "The queue is full, or there is no room for another live network",
        503: "Redis is away, full or wrongly set up, or a role has no node",
        507: "The file does not fit in Redis, or the result is too large to be made into this",
    }
    return {code: {"model": Refusal, "description": meanings[code]} for code in codes}


def document(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    scenario = Scenario.model_json_schema(ref_template="#/components/schemas/{model}")
    spec["components"]["schemas"] |= {**scenario.pop("$defs"), "Scenario": scenario}
    spec["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    spec["security"] = [{}, {"token": []}]
    return spec
