#!/usr/bin/env bash
# Install the committed project in every way that we offer, away from the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone -q "$root" "$work/clone"
mkdir "$work/elsewhere"
cd "$work/elsewhere"
unset PYTHONPATH

fresh() {
  echo "== $2"
  "${PYTHON:-python3}" -m venv "$work/$1"
  python=$work/$1/bin/python
}

has_no_test_tools() {
  if "$1/bin/python" -m pip list 2>/dev/null | grep -E '^(pytest|playwright|nbgrader) '; then
    echo "These should not have been installed." >&2
    exit 1
  fi
  du -sh "$1"
}

# Run a command with nothing but one environment on the PATH, and so without git.
without_git() {
  env PATH="$(dirname "$python")" "$@"
}

a_wheel() {
  "$python" -m pip wheel -q --no-deps --wheel-dir "$work/dist" "$work/clone"
  wheel=$(echo "$work"/dist/*.whl)
}

try_wheel() {
  fresh wheel "A wheel"
  a_wheel
  "$python" -m pip install -q "$wheel"
  "$python" -m doctest "$work/clone/README.md"
  "$python" -c "from samplewise import problems; problems.brain_sections()"
  "$python" -m pip install -q "${wheel}[notebook]" nbclient
  cp "$work/clone/book/chapters/cavalieri-kernels.ipynb" .
  "$python" -m jupyter execute cavalieri-kernels.ipynb
}

try_pins() {
  fresh pins "Wheels for every Python and system, for the whole project and for the kit"
  "$python" -m pip install -q uv
  make -s -C "$work/clone" kit TO="$work/kit/kit.zip" >kit.log 2>&1 || { cat kit.log; exit 1; }
  (cd "$work/kit" && "$python" -m zipfile -e kit.zip .)
  names() { grep -oE '^[A-Za-z0-9_.-]+==' | tr 'A-Z_' 'a-z-' | sort -u; }
  for version in 3.11.0 3.12.0 3.13.0 3.14.0 3.15.0; do
    for system in {x86_64,aarch64}-{manylinux_2_28,apple-darwin} x86_64-pc-windows-msvc; do
      resolve=("$python" -m uv pip compile -q --system-certs --only-binary :all:
        --python-version "$version" --python-platform "$system")
      project=$(cd "$work/clone" && "${resolve[@]}" pyproject.toml --extra dev -c constraints.txt)
      kit=$(cd "$work/kit/where-to-sample" && "${resolve[@]}" requirements.txt)
      loose=$(comm -23 <(names <<<"$project") <(names <"$work/clone/constraints.txt") |
        grep -v '^setuptools==' || true)
      [ -z "$loose" ] || { echo "On $version $system, these have no pin: $loose" >&2; exit 1; }
      echo "$version $system: $(grep ^numpy <<<"$project"), and $(grep ^numpy <<<"$kit") in the kit"
    done
  done
}

try_book() {
  echo "== make book, in a fresh clone"
  git clone -q "$work/clone" "$work/book"
  make -s -C "$work/book" book >book.log 2>&1 || { cat book.log; exit 1; }
  has_no_test_tools "$work/book/.venv"
  site=$work/book/_build/html

  fresh zip "The site's zip, without git"
  "$python" -m zipfile -e "$site/where-to-sample.zip" .
  (cd where-to-sample && without_git python -m pip install -q -r requirements.txt &&
    without_git python -m jupyter execute book/chapters/stratified-quadrature.ipynb)

  fresh download "A download, in a Jupyter with nothing else, and without git"
  "$python" -m pip install -q ipykernel nbclient
  cp "$site/_sources/book/chapters/adaptive-designs.ipynb" "$site/where-to-sample.zip" .
  without_git python -m jupyter execute adaptive-designs.ipynb
}

try_oldest() {
  fresh oldest "The oldest NumPy, SciPy and ipywidgets that pyproject.toml allows"
  a_wheel
  oldest=$(grep -E '^(dependencies|notebook) =' "$work/clone/pyproject.toml" |
    grep -oE '(numpy|scipy|ipywidgets)>=[0-9.]+' | sed 's/>=/~=/; s/$/.0/')
  # shellcheck disable=SC2086  # three requirements
  "$python" -m pip install -q $oldest "${wheel}[notebook]" \
    pytest pytest-xdist nbval hypothesis mpmath statsmodels uqtestfuns
  (cd "$work/clone" && "$python" -m pytest -q -o addopts=--import-mode=importlib \
    tests/{adaptive,periodic,quasi,stratified} tests/notebook/test_explore.py \
    tests/test_{bad_input,cavalieri,designs,fields}.py)
}

try_binder() {
  git clone -q "$work/clone" "$work/repository" # postBuild deletes the coursework
  fresh builder "Binder's builder, without building"
  "$python" -m pip install -q jupyter-repo2docker
  "$python" -m repo2docker --no-build --user-name reader --user-id 1000 "$work/repository" >Dockerfile 2>&1
  for file in requirements.txt postBuild start; do grep -q ".binder/$file" Dockerfile; done
  # The builder lists its image's conda packages, which we take from PyPI instead.
  image=$(echo "$work"/builder/lib/*/site-packages/repo2docker/buildpacks/conda)
  sed -nE 's|.*/([^/]+)-([0-9][^-]*)-py[^-]*$|\1==\2|p' "$image/environment.py-3.11-linux-64.lock" |
    sed -E 's/^(jupyterhub|nbconvert)-[a-z]+/\1/' | sort -u >image.txt

  fresh binder "What Binder installs, on top of what its image has"
  "$python" -m pip install -q -c image.txt \
    ipywidgets jupyter-offlinenotebook jupyter-resource-usage jupyterhub jupyterlab notebook
  (cd "$work/repository" && "$python" -m pip install -q -r .binder/requirements.txt &&
    HOME=$work PATH=$work/binder/bin:$PATH .binder/postBuild)
  "$python" -m pip check
  "$python" -m jupyter server extension list >extensions.txt 2>&1
  if grep 'validation failed' extensions.txt; then exit 1; fi
  "$python" -m jupyter labextension list 2>&1 | grep 'jupyterlab-myst .*enabled'
  has_no_test_tools "$work/binder"
  "$work/repository/.binder/start" "$python" -m jupyter execute "$work/repository/book/primer.ipynb"
}

# Name some of these to try only them.
ways=${*:-pins wheel book oldest binder}
for way in $ways; do "try_$way"; done
echo "All passed: $ways."
