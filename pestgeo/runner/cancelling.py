"""Cancelling all of a cluster's jobs, even if Ctrl+C comes while Snakemake is asking how they are."""

from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor


def cancel_every_job() -> None:
    """Snakemake takes the jobs off its list while it asks, and would then leave them running."""
    cancel = RemoteExecutor.cancel

    def cancel_the_rest_too(executor: RemoteExecutor) -> None:
        listed, cancel_jobs = [], executor.cancel_jobs

        def cancel_and_note(jobs: list) -> None:
            listed.extend(jobs)
            cancel_jobs(jobs)

        executor.cancel_jobs = cancel_and_note
        cancel(executor)  # It waits for the answer, which puts them back.
        if missed := [job for job in executor.active_jobs if job not in listed]:
            cancel_jobs(missed)

    RemoteExecutor.cancel = cancel_the_rest_too
