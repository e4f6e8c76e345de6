"""Giving a job its checkpoint, its cluster and its certificate, and saying so if it made no use of them."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from floorproof import catalog
from floorproof.errors import InputError, Refusal, notice
from floorproof.files import CERTIFICATE_SUFFIX, check_output
from floorproof.jobs.checkpoint import Checkpoint
from floorproof.jobs.cluster import connect
from floorproof.jobs.front_job import FrontJob
from floorproof.jobs.job import Job
from floorproof.jobs.long_run import LongRun
from floorproof.methods.settings import Settings


@contextmanager
def as_a_long_run(job: Job | FrontJob, settings: Settings) -> Iterator[None]:
    """Within the block the job has what the settings ask for. Its checkpoint is saved however the block ends."""
    if not settings.asks_for_a_long_run:
        yield
        return
    job.long_run = run = LongRun(certificate=_checked_certificate(job, settings))
    with ExitStack() as stack:
        if settings.checkpoint is not None:
            job.method = "an earlier run"
            run.checkpoint = Checkpoint(Path(settings.checkpoint), job)
        if settings.scheduler is not None:
            run.client = stack.enter_context(connect(settings.scheduler))
        if run.checkpoint:
            stack.enter_context(run.checkpoint.saving())
        yield
    _say_what_was_not_used(job, run)


def _checked_certificate(job: Job | FrontJob, settings: Settings) -> Path | None:
    if settings.certificate is None:
        return None
    if catalog.parts_of(job.instance).certified_problem() is None:
        raise Refusal(f"only a static layout has a certificate, and this is a {job.instance.problem}")
    if not isinstance(job, Job) or job.at_most:
        raise Refusal("a certificate is for one objective without limits. Leave out --at-most")
    path = check_output(settings.certificate, [CERTIFICATE_SUFFIX])
    if settings.checkpoint is not None and path.resolve() == Path(settings.checkpoint).resolve():
        raise InputError(f"{path}: is named both as the checkpoint and as the certificate. Choose two names")
    return path


def _say_what_was_not_used(job: Job | FrontJob, run: LongRun) -> None:
    if run.certificate:
        why = "no layout is feasible" if job.infeasible else "the time ended before the root had a bound"
        notice("no-certificate", f"{run.certificate} is not written, since {why}.")
    if run.has_had_a_tree or job.settled or job.clock.interrupted:
        return
    if run.checkpoint and not run.checkpoint.has_trees:
        notice("no-tree", "No branch and bound tree was searched, so the checkpoint holds only the best solutions.")
    if run.client:
        notice("no-tree", "No branch and bound tree was searched, so the cluster had nothing to do.")
