#!/bin/sh
# Tries the last commit as its users get it: packaged, installed from a clone, and imported by another module.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
demo=
trap 'kill $demo 2>/dev/null && wait; rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM
cd "$work"
git clone -q "file://$checkout" tap

echo "== the packaged binary"
PLATFORMS=$(go env GOOS)/$(go env GOARCH) tap/scripts/package.sh
mv tap/dist/tap-* packaged
./packaged version
./packaged demo

echo "== installed from the clone"
GOBIN=$work/bin go install -C tap ./cmd/tap
: >demo.json
bin/tap demo --serve --json >>demo.json &
demo=$!
until log=$(sed -n 's/.*"log": *"\([^"]*\)".*/\1/p' demo.json) && [ -n "$log" ]; do
	kill -0 "$demo"
	sleep 1
done

echo "== a module that imports client"
mkdir app
cd app
go mod init example.org/app
go work init . ../tap
cat >main.go <<'END'
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/tap-board/tap/client"
)

func main() {
	c, err := client.Open(os.Args[1], client.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()
	result, err := c.Query(context.Background(), client.Query{Statistic: client.Sum})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Value)
}
END
sum=$(go run . "$log")
if ! grep -q "\"value\": *\"$sum\"" ../demo.json; then
	echo "the module's sum, $sum, is not the demo's" >&2
	exit 1
fi
echo "it verified the sum $sum"
