# shellcheck shell=sh
# Sets the stage for an example: a folder with its readings and tariff, a chain, and the command tap.
#   $1   the folder, which must be new or empty (default: a temporary one)
#   TAP  the binary to use (default: built from this checkout)

example=$(cd "$(dirname "$0")" && pwd)
folder=${1:-$(mktemp -d)}
mkdir -p "$folder"
if [ -n "$(ls -A "$folder")" ]; then
	echo "$folder is not empty; name a new folder" >&2
	exit 2
fi
cd "$folder" || exit
folder=$PWD

servers=
trap 'kill $servers 2>/dev/null; wait' EXIT
trap 'exit 1' HUP INT TERM

if [ -z "${TAP:-}" ]; then
	echo "Building tap, which takes a few minutes the first time." >&2
	TAP=$folder/tap
	go build -C "$example" -o "$TAP" ../../cmd/tap
fi
go run -C "$example" ../generate "${example##*/}" >readings.csv
cp "$example/tariff.json" .

tap() {
	printf '\n$ tap %s\n' "$*"
	"$TAP" "$@"
}

# start NAME ARGUMENT... runs a server on a free port until the example ends, and sets $url.
start() {
	name=$1
	shift
	printf '\n$ tap %s &\n' "$*"
	: >"$name.out"
	"$TAP" "$@" --listen 127.0.0.1:0 --json >>"$name.out" 2>"$name.log" &
	server=$!
	servers="$server $servers"
	until url=$(sed -n 's/.*"url": *"\([^"]*\)".*/\1/p' "$name.out") && [ -n "$url" ]; do
		if ! kill -0 "$server" 2>/dev/null; then
			cat "$name.log" >&2
			exit 1
		fi
		sleep 0.1
	done
}

serve() {
	start node node serve --dir node
	export TAP_URL="$url"
}

# finish checks the saved bill as a third party would, with only the chain.
finish() {
	"$TAP" verify proof.json --log node/log.json --json >bill.json
	printf '\nThe bill is %s/bill.html, beside its proof and the readings.\n' "$folder"
}

start chain devchain --dir chain
export TAP_RPC="$url" TAP_STATE_DIR="$folder/state"
