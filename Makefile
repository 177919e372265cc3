# To choose the interpreter, run as in `make run PYTHON=python3.13`.
BIN := .venv/bin

.PHONY: run test tours packages bench lint runtime development

run: runtime
	$(BIN)/gunicorn app:server

test: development
	$(BIN)/python -m tests.browser.chromium
	$(BIN)/python -m fracdash.service.warm_up
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

tours: development
	$(BIN)/python -m tests.browser.chromium
	$(BIN)/python -m fracdash.service.warm_up
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -m slow

packages: development
	$(BIN)/pytest -n 2 -m packages

bench: development
	$(BIN)/python -m pip install --quiet -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks

lint: development node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

node_modules/.package-lock.json: package-lock.json
	npm ci --silent

runtime:
	@sh install.sh requirements.txt

development: runtime
	@sh install.sh requirements-dev.txt
