"""The files for people."""


rule write_report:
    """Write the QGIS project, the report and the manager's page, from all that the other rules made."""
    input:
        districts=ancient(project.files("districts")),
        host=rules.warp_host.output,
        landscape=rules.grid_surveys.output,
        weather=rules.read_weather.output if "weather" in project.stages else [],
        issued_forecasts=rules.score_issued_forecasts.output,
        published_model=rules.fit_spread.output,
        forecast=rules.forecast_risk.output,
        replay=rules.replay_plan.output,
        plan=rules.plan_control.output,
        budgets=rules.weigh_budgets.output,
        monitoring=rules.analyse_monitoring.output if "monitor" in project.stages else [],
        patches=rules.find_patches.output if "eradicate" in project.stages else [],
    output:
        report="stages/report/results/report.html",
        briefing="stages/report/results/briefing.html",
        record="stages/report/record.json",
    params:
        **project.reads("name", "districts", "traps", "synchrony", "eradication"),
    log:
        project.log("report"),
    threads: 8
    resources:
        mem_mb=4000,
        runtime=60,
    run:
        run_stage(project, input, output, params, log, threads)
