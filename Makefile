# Each target installs what it needs. See docs/development.md.

BUILD_PACKAGES := g++ cmake ninja-build ccache antlr4 libantlr4-runtime-dev libabsl-dev \
	libsqlite3-dev libcli11-dev libcsv-dev libutf8proc-dev libuchardet-dev zlib1g-dev libz3-dev \
	libedit-dev coinor-libcbc-dev libboost-dev libeigen3-dev nlohmann-json3-dev libpq-dev \
	libxxhash-dev
TEST_PACKAGES := libgtest-dev libgmock-dev sqlite3 python3-venv python3-dev pybind11-dev
ENGINE_PACKAGES := postgresql-15 default-jre-headless procps git pkg-config dpkg-dev file man-db

JOBS ?= $(shell nproc)
PAIRS ?= 100000
POSTGRES_PAIRS ?= 5000
DUCKDB_PAIRS ?= 3000
SPARK_PAIRS ?= 200
VERSIONS ?= sqlite=3.39.2 sqlite=newest postgres=18 duckdb=1.4
ROUNDS ?= 3000
SCALE ?= 0.1
ENGINES ?= postgres duckdb spark
SOURCES = $(shell find grammar rewriter encodings runtime tests examples -name '*.cc' -o -name '*.h')

export CCACHE_BASEDIR := $(CURDIR)
export BOUNDSQL_DATA ?= $(abspath ../shared/data)
export BOUNDSQL_TPCH := $(CURDIR)/build/tpch
# TPC-H data is of use only where its queries are.
TEST_DATA := $(if $(wildcard $(BOUNDSQL_DATA)/tpch_queries.sql),build/tpch/0.01 build/tpch/0.1)

.PHONY: all demo test test-engines test-versions deb wheel oracle fuzz bench bench-engines lint format install clean test-programs
.NOTPARALLEL:

all:
	@scripts/install-packages $(BUILD_PACKAGES)
	cmake -G Ninja -B build
	cmake --build build -j $(JOBS) --target boundsql_cli

demo: all
	@cat examples/demo.sql; echo
	build/boundsql -f examples/demo.sql

test-programs:
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)
	cmake -G Ninja -B build -DBOUNDSQL_TESTS=ON -DBOUNDSQL_PYTHON=ON -DPython_EXECUTABLE=/usr/bin/python3
	cmake --build build -j $(JOBS)

test: test-programs $(TEST_DATA)
	ctest --test-dir build -j $(JOBS) --output-on-failure --no-tests=error

test-engines: test-programs build/venv/requirements.txt $(TEST_DATA)
	@scripts/install-packages $(ENGINE_PACKAGES)
	PYTHONPATH=build/python build/venv/bin/pytest -n $(JOBS) --dist loadgroup $(PYTEST)

test-versions: test-programs build/venv/requirements.txt
	@scripts/install-packages $(ENGINE_PACKAGES)
	JOBS=$(JOBS) scripts/test-versions $(VERSIONS)

TYPED_ORACLE := PYTHONPATH=build/python build/venv/bin/pytest tests/engines/test_oracle.py -k every_world --first-seed 1000000
oracle: test-programs build/venv/requirements.txt
	@scripts/install-packages $(ENGINE_PACKAGES)
	seq $(JOBS) | xargs -P $(JOBS) -I{} build/tests/boundsql_oracle $$(( ($(PAIRS) + $(JOBS) - 1) / $(JOBS) )) {}000000
	echo cache synopsis summary | xargs -P $(JOBS) -n 1 build/tests/boundsql_oracle $$(( $(PAIRS) / 50 + 1 )) 1000000
	$(TYPED_ORACLE) --engine postgres --pairs $(POSTGRES_PAIRS)
	$(TYPED_ORACLE) --engine duckdb --pairs $(DUCKDB_PAIRS)
	$(TYPED_ORACLE) --engine spark --pairs $(SPARK_PAIRS)

fuzz: test-programs
	cmake --build build -j $(JOBS) --target boundsql_fuzz
	build/tests/boundsql_fuzz $(ROUNDS)

BENCH := build/tests/boundsql_bench
bench: test-programs build/tpch/0.01 build/tpch/$(SCALE)
	$(BENCH) queries build/tpch/$(SCALE) 2
	$(BENCH) queries build/tpch/$(SCALE) 0
	$(BENCH) queries build/tpch/$(SCALE) 30 1 3 5 7 10
	$(BENCH) baselines build/tpch/$(SCALE)
	$(BENCH) compression build/tpch/$(SCALE)
	$(BENCH) cache build/tpch/0.01 0
	$(BENCH) cache-zipf build/tpch/0.01 2
	$(BENCH) cache-zipf build/tpch/$(SCALE) 0
	$(BENCH) plain
	$(BENCH) chain
	$(BENCH) repair
	$(BENCH) load
	$(BENCH) missing
	$(BENCH) declarations
	$(BENCH) populations
	$(BENCH) subsets
	$(BENCH) synopses
	$(BENCH) summaries

bench-engines: test-programs build/venv/requirements.txt build/tpch/$(SCALE)
	@scripts/install-packages $(ENGINE_PACKAGES)
	for engine in $(ENGINES); do \
		PYTHONPATH=build/python build/venv/bin/python tests/engines/bench.py $$engine build/tpch/$(SCALE) || exit; \
		PYTHONPATH=build/python build/venv/bin/python tests/engines/bench_plain.py $$engine || exit; \
	done

lint: test-programs build/venv/requirements.txt
	@scripts/install-packages clang-format
	@build/venv/bin/ruff check --quiet
	@build/venv/bin/ruff format --check --quiet
	@build/venv/bin/mypy
	@clang-format --dry-run --Werror $(SOURCES)
	@build/venv/bin/python scripts/tidy.py build $(JOBS)

format: build/venv/requirements.txt
	@scripts/install-packages clang-format
	@build/venv/bin/ruff format --quiet
	@clang-format -i $(SOURCES)

install: all
	cmake --install build

deb: all
	@scripts/install-packages dpkg-dev file
	cd build && cpack

wheel: build/venv/bin/pip
	@scripts/install-packages $(BUILD_PACKAGES) python3-dev
	build/venv/bin/pip wheel --no-deps --wheel-dir build .

clean:
	rm -rf build build-wheel

build/venv/bin/pip:
	@scripts/install-packages python3-venv
	/usr/bin/python3 -m venv build/venv

build/venv/bin/tpchgen-cli: | build/venv/bin/pip
	build/venv/bin/pip install --quiet tpchgen-cli==4.0.0

build/venv/requirements.txt: tests/requirements.txt | build/venv/bin/pip
	build/venv/bin/pip install --quiet --requirement $<
	cp $< $@

build/tpch/%: | build/venv/bin/tpchgen-cli
	rm -rf $@.partial
	build/venv/bin/tpchgen-cli --scale-factor $* --output-dir $@.partial
	mv $@.partial $@
