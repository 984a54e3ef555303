# A stand-in for the servers, the parent and the calendar, for the manual's recipes. Real servers are in tests/rollovers.
# It needs WORLD (an empty folder), BIN (the commands), ZONE, START (a time) and TICK (the seconds in a "day").
export WORLD BIN ZONE START TICK
if [ ! -d "$WORLD/bin" ]; then # a later script goes on in the same world
	mkdir "$WORLD/bin" "$WORLD/served"
	: >"$WORLD/parent.ds"
	echo 0 >"$WORLD/day"
fi
PATH=$WORLD/bin:$BIN:$PATH

command_of() {
	{ printf '#!/bin/sh\nset -eu\nnow=$START+$(($(cat "$WORLD/day") * TICK))\n' && cat; } >"$WORLD/bin/$1"
	chmod +x "$WORLD/bin/$1"
}

# No recipe may ask a real server. In place of asking, a run is shown what the stand-ins have.
command_of sm-keymgr <<'END'
if [ "$1" = run ] && [ -f "$WORLD/served.zone" ]; then
	"$BIN/sm-keymgr" seen "$ZONE" --zone "$WORLD/served.zone" --ds "$WORLD/parent.ds" --now "$now" >/dev/null
elif [ "$1" = run ]; then
	"$BIN/sm-keymgr" seen "$ZONE" --ds "$WORLD/parent.ds" --now "$now" >/dev/null
fi
exec "$BIN/sm-keymgr" --offline --now "$now" "$@"
END

# A test that has servers gives sm-check their addresses, by an alias.
command_of sm-check <<'END'
echo 'this test has no servers for sm-check' >&2
exit 1
END

# After each deploy, the registrar does what the status tells a person. Both results are kept for the judges.
command_of deploy <<'END'
cp "signed/${ZONE}signed" "$WORLD/served.zone"
sm-keymgr status -q "$ZONE" >"$WORLD/duties"
cat "$WORLD/duties"
if grep -q 'ACTION: have the registrar' "$WORLD/duties"; then
	sed -n -e 's/^  add: *//p' -e 's/^  keep: *//p' "$WORLD/duties" >"$WORLD/parent.ds"
fi
kept=$WORLD/served/$(printf %03d "$(ls "$WORLD/served" | wc -l)")
mkdir "$kept"
cp "$WORLD/served.zone" "$WORLD/parent.ds" "$WORLD/day" "$kept"
if [ -d .git ]; then
	git ls-remote origin main | cut -f1 >"$kept/pushed"
fi
END

today() { cat "$WORLD/day"; }
skip_days() { echo $(($(today) + $1)) >"$WORLD/day"; }

# until_day runs the nightly job on each day before the one given.
until_day() {
	while skip_days 1 && [ "$(today)" -lt "$1" ]; do
		sm-keymgr run >/dev/null
		deploy
	done
}

tag() { awk '{ print $4; exit }' "$WORLD/parent.ds"; }
