"""The user's files, on one grid."""


rule warp_host:
    """Lay the grid over the study area, and average the pine and the covariates onto it."""
    input:
        study_area=ancient(project.files("study_area")),
        pine=ancient(project.files("host")),
        covariates=ancient(project.files("covariates")),
    output:
        landscape="stages/host/landscape.pickle",
        stems=directory("stages/host/results/layers"),
        record="stages/host/record.json",
    params:
        **project.reads("grid", "study_area", "host", "covariates"),
    log:
        project.log("host"),
    threads: 8
    resources:
        mem_mb=4000,
        runtime=120,
    run:
        run_stage(project, input, output, params, log, threads)


rule grid_surveys:
    """Count each year's red trees in each cell, and account for every record left out."""
    input:
        surveys=ancient(project.files("surveys")),
        flown=ancient(project.files("flown")),
        treated=ancient(project.files("treated")),
        host=rules.warp_host.output,
    output:
        landscape="stages/grid/landscape.pickle",
        red_trees=directory("stages/grid/results/layers"),
        years="stages/grid/results/tables/survey_years.csv",
        left_out="stages/grid/results/tables/survey_left_out.csv",
        record="stages/grid/record.json",
    params:
        # Of `ground`, only the trees felled in earlier winters: this winter's visits refit nothing.
        **project.reads("surveys", "flown", "treated", "past_felling"),
    log:
        project.log("grid"),
    threads: 8
    resources:
        mem_mb=4000,
        runtime=60,
    run:
        run_stage(project, input, output, params, log, threads)


rule read_weather:
    """Map each winter's cold survival, and read the yearly series. Only with `weather` or `covariates`."""
    input:
        weather=ancient(project.files("weather")),
        covariates=ancient(project.files("covariates")),
        landscape=rules.grid_surveys.output,
    output:
        weather="stages/weather/weather.pickle",
        record="stages/weather/record.json",
    params:
        **project.reads("weather", "covariates"),
    log:
        project.log("weather"),
    threads: 8
    resources:
        mem_mb=4000,
        runtime=120,
    run:
        run_stage(project, input, output, params, log, threads)
