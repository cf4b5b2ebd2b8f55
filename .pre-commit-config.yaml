# Checks each commit with the linters of the active environment, so that pyproject.toml alone holds
# their versions. To set it up:
#     pip install -e ".[test,lint]" pre-commit
#     pre-commit install
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, pyi, markdown]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        # A change to one module can break another, so the whole package is checked.
        files: ^(python/|pyproject\.toml$)
        pass_filenames: false
      - id: clang-format
        name: clang-format
        entry: clang-format -i
        language: system
        types: [c++]
