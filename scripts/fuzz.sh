#!/bin/sh
# Runs each fuzz target in turn. Go saves what it finds under the package's testdata/, where it becomes a test.
#   $1  how long to run each (default: 2m)
#   $2  only the targets whose "package name" matches this pattern
set -eu
cd "$(dirname "$0")/.."

targets=$(git grep -E '^func Fuzz' -- '*_test.go' | sed -E 's|/[^/]*:func (Fuzz[A-Za-z0-9_]*).*| \1|' | grep -E "${2:-.}")
failed=0
while read -r package name; do
	echo "== $package $name"
	# Shrinking a new input that carries a proof would take most of the time.
	go test "./$package" -vet=off -run '^$' -fuzz "^$name\$" -fuzztime "${1:-2m}" -fuzzminimizetime 10x </dev/null || failed=1
done <<END
$targets
END
exit $failed
