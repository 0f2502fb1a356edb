"""`wcsp check` and `wcsp convert`."""

import sys
from argparse import Namespace

import wcsp_core
from api_schemas import Options
from service.cli.inputs import model_from, options_from, read_assignment, with_assignments
from service.cli.kernels import prepare_kernels
from service.cli.output import print_json, print_verdict, print_warnings, write_outputs


def run_check(arguments: Namespace) -> None:
    options = options_from(arguments, Options)
    prepare_kernels()
    model = model_from(arguments)
    options = with_assignments(options, arguments, lambda: model)
    assignment = read_assignment(arguments.result, lambda: model)
    plan = wcsp_core.plan(model, assignment, options) if arguments.output else None
    explanation = plan.explanation if plan else wcsp_core.check(model, assignment, options)
    if arguments.json:
        print_json(explanation)
    else:
        print_verdict(explanation)
    print_warnings(model.warnings)
    write_outputs(arguments.output, plan.save if plan else None)


def run_convert(arguments: Namespace) -> None:
    prepare_kernels()
    model = model_from(arguments)
    print_warnings(model.warnings)
    if note := wcsp_core.write(model, arguments.out):
        print(f"note: {note}", file=sys.stderr)
