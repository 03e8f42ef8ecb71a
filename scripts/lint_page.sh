#!/usr/bin/env bash
# Lints the planning page and checks its types against the API. With --write it also formats it.
# The first argument is a folder for the tools. Only this needs Node; the page has no build step.
set -euo pipefail
cd "$(dirname "$0")/.."
tools=$1
web=service/floorwright_service/web
packages=(@biomejs/biome@2.6.11 typescript@7.1.2)

if [ "$(cat "$tools/installed" 2>/dev/null)" != "${packages[*]}" ]; then
    npm install --silent --no-audit --no-fund --no-package-lock --prefix "$tools" "${packages[@]}"
    echo "${packages[*]}" >"$tools/installed"
fi
mkdir -p build
"${PYTHON:-python3}" scripts/page_types.py >build/api.d.ts
"$tools/node_modules/.bin/biome" check --error-on-warnings "${@:2}" "$web/page"
"$tools/node_modules/.bin/tsc" --project "$web"
