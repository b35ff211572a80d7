"""One rule a stage. A rule's output is named by a hash of all that the stage reads, so dates do not matter.

Memory and time are enough for a province; a profile's `set-resources` can change them.
"""

# stage: rule, most threads, megabytes, minutes
RULES = {
    "host": ("warp_host", 8, 4000, 120),
    "grid": ("grid_surveys", 8, 4000, 60),
    "verify": ("score_issued_forecasts", 1, 2000, 20),
    "fit": ("fit_spread", 8, 4000, 60),
    "forecast": ("forecast_risk", 8, 6000, 120),
    "manage": ("plan_control", 8, 6000, 120),
    "response": ("weigh_budgets", 8, 2000, 60),
    "monitor": ("analyse_monitoring", 1, 2000, 60),
    "eradicate": ("find_patches", 1, 2000, 60),
    "report": ("write_report", 8, 4000, 60),
}

for stage, (rule_name, most_threads, megabytes, minutes) in RULES.items():

    rule:
        name:
            rule_name
        input:
            **{need: ancient(record) for need, record in wiring.needs(stage).items()},
        output:
            wiring.record(stage),
        log:
            wiring.log(stage),
        threads: most_threads
        resources:
            mem_mb=megabytes,
            runtime=minutes,
        params:
            python=sys.executable,
            stage=stage,
            # A function, which Snakemake does not take for a change: each run has a plan file of its own.
            plan=lambda _, output: wiring.plan_file,
        shell:
            "{params.python:q} -m pestgeo.runner {params.plan:q} {params.stage} {threads} > {log:q} 2>&1"
