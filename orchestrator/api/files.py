"""The routes for channel files. A file is known by its hash alone: the API opens no path."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from cfran.common.channel_files import read_channels
from cfran.common.scenario import limits
from cfran.common.scenario.drops import DropAxis
from cfran.orchestrator.api.dependencies import Runs, file_bytes
from cfran.orchestrator.api.guard import read_body
from cfran.orchestrator.api.schemas import FILE_BODY, StoredFile, refusals
from cfran.orchestrator.queue import files

router = APIRouter(prefix="/v1", responses=refusals(401, 403, 503))
BYTES = "application/octet-stream"


def keep_file(request: Request, file: str, data: bytes) -> None:
    files.keep(request.app.state.store.client, file, data, request.app.state.file_wait_s)


@router.post(
    "/files", status_code=201, responses=refusals(413, 415, 422, 507), openapi_extra=FILE_BODY
)
async def store_file(
    request: Request, response: Response, drop_axis: DropAxis | None = None
) -> StoredFile:
    """Checks and stores a channel file. It goes with the last run that uses it, or after a day
    if none does. For a file of several drops, give `drop_axis` as its scenarios will."""
    _, data = await read_body(request, [BYTES], limits.CHANNEL_FILE_BYTES)
    file = await run_in_threadpool(read_channels, data, drop_axis=drop_axis)
    await run_in_threadpool(keep_file, request, file.id, data)
    response.headers["Location"] = f"/v1/files/{file.id}"
    return StoredFile.model_validate(file, from_attributes=True)


@router.head("/files/{id}", response_class=Response, responses={404: {"description": "It is not"}})
def has_file(id: str, store: Runs, request: Request) -> Response:
    """Whether the file is there, so that a scenario can name it."""
    found = id in request.app.state.hooks.files or files.exists(store.client, id)
    return Response(status_code=200 if found else 404)


@router.get("/files/{id}", response_class=Response, responses=refusals(404))
def show_file(id: str, request: Request) -> Response:
    if (data := file_bytes(request, id)) is None:
        raise HTTPException(404, "there is no file with this id")
    return Response(data, media_type=BYTES)
