# Every target does its own set-up, on the ROS that is sourced or else on the ROS wheels.
VENV ?= .venv
RUN = $(VENV)/bin/python -m

ifdef ROS_DISTRO  # so that launch finds this checkout
export AMENT_PREFIX_PATH := $(abspath $(VENV)):$(AMENT_PREFIX_PATH)
endif

.PHONY: help env demo lint test scorecard bench

help:
	@echo 'make demo       a simulated flight through the node; [BAG=path TOPIC= PARAMS=file SPEED=1]'
	@echo 'make test       ruff, mypy and all tests'
	@echo 'make scorecard  accuracy, beside the peers and the last release'
	@echo 'make bench      the same, then speed and memory; [PEER=command of a node]'
	@echo 'make env        the set-up alone, in $(VENV)/'

env:
	@tools/make-env $(VENV) offline,fast,dev

# Paths reach the shell as variables, so that no character in them is taken for syntax.
demo: export DEMO_BAG = $(value BAG)
demo: export DEMO_PARAMS = $(value PARAMS)
demo:
	@tools/make-env $(VENV) offline
	@$(RUN) tools.demo --bag="$$DEMO_BAG" --params="$$DEMO_PARAMS" --topic="$$TOPIC" \
		--speed="$${SPEED:-1}"

lint: env
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

test: lint
	$(RUN) pytest

scorecard: env
	$(RUN) bench.scorecard

bench: export PEER_COMMAND = $(value PEER)
bench: env
	$(RUN) bench.scorecard --run-peers
	$(RUN) bench.calibrate
	$(RUN) bench.library
	$(RUN) bench.replay
	$(RUN) bench.node --peer="$$PEER_COMMAND"
