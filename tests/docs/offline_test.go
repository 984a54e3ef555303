package docs

import (
	"strings"
	"testing"
)

func offlineRecipe(t *testing.T, heading string) string {
	return recipeIn(t, "docs/offline-ksk.md", heading)
}

// onCalendar gives the commands of a ceremony the world's day.
const onCalendar = `on_calendar() { tool=$1; shift; "$BIN/$tool" --now "$START+$(today)d" "$@"; }
alias sm-ksr='on_calendar sm-ksr' sm-settime='on_calendar sm-settime' sm-signzone='on_calendar sm-signzone'
`

func TestCeremonyAndAnEarlyRollover(t *testing.T) {
	w := newWorld(t)
	output := w.run(onCalendar + offlineRecipe(t, "A ceremony") + offlineRecipe(t, "With sm-signzone") + offlineRecipe(t, "With sm-keymgr") +
		"until_day 5\n" + offlineRecipe(t, "Replacing a ZSK early") + "sm-keymgr run && deploy; until_day 11")
	if !strings.Contains(output, "SM2SM3: KSKs: 1 active") {
		t.Error(output)
	}
	w.judge(0)
	const want = "0: keys=AB data=A ds=; 3: keys=AB data=A ds=B; 5: keys=ABC data=A ds=B; 7: keys=ABC data=C ds=B; 10: keys=BC data=C ds=B"
	if got := w.story(0); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
