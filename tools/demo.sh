#!/bin/sh
# Takes ZONEFILE through a year of rollovers, offline, with a clock of its own.
# Usage: demo.sh BINDIR ZONEFILE SCRATCHDIR. SCRATCHDIR is emptied first.
set -eu

PATH=$(cd "$1" && pwd):$PATH
zone=$2 scratch=$3
now=2030-01-01T00:00:00Z

show() {
	printf '\n# %s\n$ sm-keymgr ' "$1"
	shift
	echo "$*"
	sm-keymgr "$@" --now "$now"
}

# follow plays the servers and the registrar, who both do at once what run.txt asks, and moves the clock to the next run.
follow() {
	if grep -q ACTION run.txt; then
		sed -n -e 's/^  add: *//p' -e 's/^  keep: *//p' run.txt >parent.ds
		printf '%-10s  %s\n' '' '=> the registrar changes the DS records'
	fi
	sm-keymgr seen example. --zone signed/example.signed --ds parent.ds --now "$now" >seen.txt
	next=$(sed -n 's/^The next run is due at \([^,]*\),.*/\1/p' seen.txt)
	now=${next:-$now}
}

rm -rf "$scratch"
mkdir -p "$scratch"
cp "$zone" "$scratch/example.zone"
cd "$scratch"
: >parent.ds

printf '# SM2 keys that are rolled, beside a P-256 key for resolvers that lack SM2.\n$ cat dnssec.conf\n'
tee dnssec.conf <<'END'
dnssec-policy "demo" {
    keys {
        ksk lifetime P300D algorithm sm2sm3;
        zsk lifetime P100D algorithm sm2sm3;
        csk lifetime unlimited algorithm ecdsap256sha256;
    };
    nsec3param;
    signatures-validity P90D; signatures-validity-dnskey P90D;
};
zone "example." { file "example.zone"; dnssec-policy "demo"; };
END
show 'Make the first keys.' init --offline
show 'Sign.' run --offline >run.txt
cat run.txt
follow

printf '\n# A year of runs, each when the last one said. "seen" tells what the servers and the parent have.\n'
runs=1 zones=1
while [ "${now%%-*}" = 2030 ]; do
	sm-keymgr run --offline --now "$now" >run.txt
	runs=$((runs + 1))
	if grep -q ': wrote ' run.txt; then zones=$((zones + 1)); fi
	awk -v day="${now%T*}" '/^  (publish|sign|stop|remove |ask)/ { printf "%-10s%s\n", day, $0; day = "" }' run.txt
	follow
done
echo "$runs runs wrote $zones zones, and checked each against the one before and the parent's DS."

now=2031-01-01T00:00:00Z
printf '\nThe keys, the signed zone and timeline.svg are in %s.\n' "$scratch"
show 'Where the keys stand.' status --svg timeline.svg
