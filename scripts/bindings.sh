#!/bin/sh
# Regenerates bindings/ from contracts/. With --check, changes nothing and fails if bindings/ is stale.
set -eu
cd "$(dirname "$0")/.."

case "${1:-}" in
"" | --check) ;;
*)
	echo "usage: $0 [--check]" >&2
	exit 2
	;;
esac

[ -d node_modules/hardhat ] || npm ci
npx hardhat compile --quiet

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/bindings"

generate() {
	artifact="./artifacts/contracts/$1.sol/$1.json"
	node -p "JSON.stringify(require('$artifact').abi)" >"$work/abi"
	node -p "require('$artifact').bytecode" >"$work/bin"
	go tool abigen --v2 --abi "$work/abi" --bin "$work/bin" --pkg bindings --type "$1" --out "$work/bindings/$2"
}
generate BulletinBoard bulletinboard.go
generate BoardLauncher boardlauncher.go

if [ "${1:-}" != --check ]; then
	mkdir -p bindings
	cp "$work"/bindings/* bindings/
elif ! diff -rq "$work/bindings" bindings >&2; then
	echo "bindings/ is stale; run scripts/bindings.sh" >&2
	exit 1
fi
