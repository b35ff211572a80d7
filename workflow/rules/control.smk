"""What crews should do this winter, and what a budget can achieve."""


rule replay_plan:
    """Read the zones and the costs of access, and replay the plan against simple rules on past surveys."""
    input:
        zones_and_access=ancient(project.files("management")),
        landscape=rules.grid_surveys.output,
        forecast=rules.forecast_risk.output,
    output:
        programme="stages/replay/programme.pickle",
        record="stages/replay/record.json",
    params:
        **project.reads("management", "seed"),
    log:
        project.log("replay"),
    threads: 8
    resources:
        mem_mb=6000,
        runtime=60,
    run:
        run_stage(project, input, output, params, log, threads)


rule plan_control:
    """Take in the ground visits, list the crews' sites, and simulate this winter and those ahead."""
    input:
        visits=ancient(project.files("ground")),
        landscape=rules.grid_surveys.output,
        forecast=rules.forecast_risk.output,
        weather=rules.read_weather.output if "weather" in project.stages else [],
        programme=rules.replay_plan.output,
    output:
        sites="stages/manage/results/tables/plan.csv",
        reserves="stages/manage/results/tables/plan_reserves.csv",
        waypoints="stages/manage/results/plan.gpx",
        maps=directory("stages/manage/results/layers"),
        field=directory("stages/manage/results/field"),
        record="stages/manage/record.json",
    params:
        **project.reads("management", "ground", "sample", "model", "seed"),
    log:
        project.log("manage"),
    threads: 8
    resources:
        mem_mb=6000,
        runtime=120,
    run:
        run_stage(project, input, output, params, log, threads)


rule weigh_budgets:
    """Simulate the trees that each budget removes as they grow denser."""
    input:
        control_records=ancient(project.files("response")),
        landscape=rules.grid_surveys.output,
        forecast=rules.forecast_risk.output,
    output:
        curves="stages/response/results/tables/response_curves.csv",
        goals="stages/response/results/tables/response_goals.csv",
        record="stages/response/record.json",
    params:
        **project.reads("management", "response", "seed"),
    log:
        project.log("response"),
    threads: 8
    resources:
        mem_mb=2000,
        runtime=60,
    run:
        run_stage(project, input, output, params, log, threads)


rule find_patches:
    """Find isolated patches, and the cost and chance of ending each. Only with `eradication`."""
    input:
        mating_experiment=ancient(project.files("eradication")),
        landscape=rules.grid_surveys.output,
        published_model=rules.fit_spread.output,
        forecast=rules.forecast_risk.output,
    output:
        record="stages/eradicate/record.json",
    params:
        **project.reads("eradication", "management", "spread", "seed"),
    log:
        project.log("eradicate"),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    run:
        run_stage(project, input, output, params, log, threads)
