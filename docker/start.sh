#!/bin/bash
# Starts JupyterLab in the container, always with a token.
set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/../notebooks"

# Add the notebooks that the volume lacks. Those it has may hold the user's work.
for notebook in ../.shipped/*.ipynb; do
	[ -e "${notebook##*/}" ] || cp "$notebook" .
done

address="http://127.0.0.1:${PRLAB_PORT:-8888}/lab"
if [ -z "${JUPYTER_TOKEN:-}" ]; then
	JUPYTER_TOKEN=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
	export JUPYTER_TOKEN
	echo "Open $address?token=$JUPYTER_TOKEN"
else
	echo "Open $address and enter your JUPYTER_TOKEN"
fi

# Inside the container it must listen on every address; compose.yaml publishes it on loopback only.
exec jupyter lab --ip=0.0.0.0 --port=8888 --no-browser "$@"
