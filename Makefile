# Every target does its own set-up, on the ROS that is sourced or else on the ROS wheels.
VENV ?= .venv
RUN = $(VENV)/bin/python -m

ifdef ROS_DISTRO  # so that launch finds this checkout
export AMENT_PREFIX_PATH := $(abspath $(VENV)):$(AMENT_PREFIX_PATH)
endif

# The tests that take seconds each and need no compiled estimator.
QUICK = test/test_*.py test/calibration_file test/kinematics test/messages test/released \
	$(addprefix test/estimation/,base ekf health intake strapdown test_library.py) \
	$(addprefix test/reference/test_,jacobians.py preintegration.py product.py)
# One more than the cores, since the worker with the ROS tests mostly waits.
WORKERS ?= $(shell expr $$(getconf _NPROCESSORS_ONLN) + 1)

.PHONY: help packages env demo lint quick test scorecard bench

help:
	@echo 'make demo       a simulated flight through the node; [BAG=path TOPIC= PARAMS=file SPEED=1]'
	@echo 'make quick      ruff and the fast tests, with no compile'
	@echo 'make test       ruff, mypy and all tests; [WORKERS=number of processes]'
	@echo 'make scorecard  accuracy, beside the peers and release 0.1.0'
	@echo 'make bench      the same, then speed and memory; [PEER=command of a node]'
	@echo 'make env        the set-up alone, in $(VENV)/'

packages:
	@tools/make-env $(VENV) offline,fast,dev

env: packages
	@echo 'Compiling the estimator. That takes about two minutes, unless it is in the cache.'
	@$(VENV)/bin/python -c 'from attitude_node.estimation import compile_now; compile_now()'

# Paths reach the shell as variables, so that no character in them is taken for syntax.
demo: export DEMO_BAG = $(value BAG)
demo: export DEMO_PARAMS = $(value PARAMS)
demo:
	@tools/make-env $(VENV) offline
	@$(RUN) tools.demo --bag="$$DEMO_BAG" --params="$$DEMO_PARAMS" --topic="$$TOPIC" \
		--speed="$${SPEED:-1}"

lint: packages
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

quick: packages
	$(RUN) ruff check .
	$(RUN) pytest -q -n auto -m "not slow" $(QUICK)

# The tests compile the estimator. The workers use every core, so OpenBLAS's threads would only spin.
test: export OPENBLAS_NUM_THREADS = 1
test: lint
	$(RUN) pytest -n $(WORKERS) --dist loadgroup --no-loadscope-reorder

scorecard: env
	$(RUN) bench.scorecard

bench: export PEER_COMMAND = $(value PEER)
bench: env
	$(RUN) bench.scorecard --run-peers
	$(RUN) bench.calibrate
	$(RUN) bench.library
	$(RUN) bench.replay
	$(RUN) bench.node --peer="$$PEER_COMMAND"
