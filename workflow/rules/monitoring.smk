"""Traps, and outbreaks that rise and fall together."""


rule analyse_monitoring:
    """Turn trap catches into densities, and map synchrony. Only with `traps` or `synchrony`."""
    input:
        traps=ancient(project.files("traps")),
        series=ancient(project.files("synchrony")),
        landscape=rules.grid_surveys.output,
    output:
        record="stages/monitor/record.json",
    params:
        **project.reads("traps", "synchrony", "seed"),
    log:
        project.log("monitor"),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    run:
        run_stage(project, input, output, params, log, threads)
