"""From aerial surveys to risk maps and a control plan.

`pestgeo run CONFIG` is the usual way in. Snakemake alone works too:

    snakemake --cores 2                               the built-in example, into results/
    snakemake --cores 2 --config file=my.yaml         your own configuration
"""

import sys

from pestgeo.runner.wiring import Wiring

wiring = Wiring(config)


workdir: wiring.plan.work


include: "workflow/rules/stages.smk"


onstart:
    wiring.claim()


rule publish:
    default_target: True
    localrule: True
    input:
        wiring.wanted(),
    params:
        python=sys.executable,
        plan=wiring.plan_file,
    shell:
        "{params.python:q} -m pestgeo.runner {params.plan:q} publish 1"


# The target of `pestgeo run`, which does the publishing itself.
rule compute:
    localrule: True
    input:
        wiring.wanted(),
