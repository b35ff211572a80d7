"""The spread models, next year's risk, and how earlier forecasts fared."""


rule score_issued_forecasts:
    """Score the forecasts that this folder issued in earlier years against their surveys."""
    input:
        landscape=rules.grid_surveys.output,
    output:
        record="stages/verify/record.json",
    params:
        **project.reads(),
    log:
        project.log("verify"),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    run:
        run_stage(project, input, output, params, log, threads)


rule fit_spread:
    """Fit Goodsman et al.'s Nicholson-Bailey integrodifference model, and look for an Allee threshold."""
    input:
        landscape=rules.grid_surveys.output,
    output:
        model="stages/fit/published.pickle",
        record="stages/fit/record.json",
    params:
        **project.reads("spread", "seed"),
    log:
        project.log("fit"),
    threads: 8
    resources:
        mem_mb=4000,
        runtime=60,
    run:
        run_stage(project, input, output, params, log, threads)


rule forecast_risk:
    """Map the risk and the trees expected in the years ahead, and test the forecast on past surveys."""
    input:
        landscape=rules.grid_surveys.output,
        weather=rules.read_weather.output if "weather" in project.stages else [],
        published_model=rules.fit_spread.output,
    output:
        forecast="stages/forecast/forecast.pickle",
        growth="stages/forecast/growth.pickle",
        maps=directory("stages/forecast/results/layers"),
        projection="stages/forecast/results/tables/projection.csv",
        record="stages/forecast/record.json",
    params:
        **project.reads("spread", "model", "seed"),
    log:
        project.log("forecast"),
    threads: 8
    resources:
        mem_mb=6000,
        runtime=120,
    run:
        run_stage(project, input, output, params, log, threads)
