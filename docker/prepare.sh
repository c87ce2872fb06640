#!/bin/bash
# Runs while the image is built: fetches gota and compiles what notebooks import.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
gota=${PRLAB_MODULES:?must name an empty folder}

# A module whose only purpose is to require gota, which prlab's go.mod leaves out.
cd "$gota"
go mod init gota
go get github.com/go-gota/gota/dataframe@v0.12.0

# Every notebook starts in a workspace with GoNB's sources, as in the base image, and gota.
gonb -install -go_work="$HOME/gonb,$gota"

# Compile in that same workspace, since it decides the versions of shared dependencies.
workspace=$(mktemp -d)
cd "$workspace"
go work init "$HOME/gonb" "$gota" "$root"
go build example.com/prlab/prlib/... github.com/go-gota/gota/dataframe

cd "$root"
rm -r "$workspace"
go install ./cmd/prlab

# A volume hides notebooks/, so start.sh fills it from here.
mv notebooks .shipped
mkdir notebooks
