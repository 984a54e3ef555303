package docs

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/device"
)

const (
	chinese, russian = "docs/quickstart.zh.md", "docs/quickstart.ru.md"

	// The algorithm and the digest of a DS record.
	sm2DS, gostDS, p256DS = "17 6", "23 5", "13 2"

	managedZone, classicZone = "signed/example.signed", "example.zone.signed"
)

// wantChain requires that a recipe prints these kinds of DS, and that the zone chains to them.
func (w *world) wantChain(recipe, zone string, kinds ...string) {
	w.t.Helper()
	output, records := w.run(recipe), ""
	for _, kind := range kinds {
		record := regexp.MustCompile(`example\. IN DS \d+ ` + kind + ` [0-9A-F]{64}`).FindString(output)
		if record == "" {
			w.t.Fatalf("there is no DS with %s:\n%s", kind, output)
		}
		records += record + "\n"
	}
	w.work.Write("printed.ds", records)
	args := []string{"-q", "--strict", "--ds", "printed.ds", "-o", w.zone, zone}
	if zone == managedZone {
		args = append(args, "--now", w.start.Format(timeLayout))
	}
	w.work.Run("sm-verify", args...)
}

func TestFirstZone(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ page, managed, classic, ds string }{
		{"README.md", "sm-dnssec", "The programs", sm2DS},
		{chinese, "签名第一个区", "兼容 BIND 的命令", sm2DS},
		{russian, "Первая зона", "Команды, совместимые с BIND", gostDS},
	} {
		t.Run(c.page, func(t *testing.T) {
			w := newWorld(t)
			w.wantChain(recipeIn(t, c.page, c.managed), managedZone, c.ds, p256DS)
			if c.ds == gostDS && w.work.Try("openssl", "engine", "gost").Status != 0 {
				testenv.Missing(t, "OpenSSL's GOST engine")
			}
			w.wantChain(recipeIn(t, c.page, c.classic), classicZone, c.ds)
		})
	}
}

func TestAPEMKeyIsUsedAndNeverInClear(t *testing.T) {
	t.Parallel()
	for name, heading := range map[string]string{chinese: "导入 PEM 格式的私钥", rollovers: "Bringing your own key"} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, "openssl")
			w.wantChain(`echo 'a long passphrase' >passphrase
				openssl genpkey -algorithm SM2 -sm4-cbc -pass file:passphrase -out ksk.pem
				`+recipeIn(t, name, heading)+`
				sm-keygen --export state/example/K*+017+*.key --public >used.pem
				openssl pkey -in ksk.pem -passin file:passphrase -pubout | cmp - used.pem
				if grep -r PrivateKey: .; then exit 1; fi`, managedZone, sm2DS, p256DS)
		})
	}
}

// The devices are stand-ins.
func TestKeysInADevice(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		kind, page, heading, ds string
		stored                  int
	}{
		{device.SDF, chinese, "使用密码卡或密码机", sm2DS, 2},
		{device.PKCS11, russian, "Ключи на токене", gostDS, 1},
	} {
		t.Run(c.kind, func(t *testing.T) {
			w := newWorld(t)
			library, err := device.Build(w.files.Path, c.kind)
			if err != nil {
				if missing := device.Missing(); missing != "" {
					testenv.Missing(t, missing)
				}
				t.Fatal(err)
			}
			testenv.Command(t, "sm-store-"+c.kind)
			settings := fmt.Sprintf("export SM_DNSSEC_%s_MODULE='%s' SM_DNSSEC_PIN=%s %s=\"$WORLD\"\n", strings.ToUpper(c.kind), library, device.PIN, device.DirVariable)
			w.wantChain(settings+strings.ReplaceAll(recipeIn(t, c.page, c.heading), "token=dns", "token=standin"), managedZone, c.ds, p256DS)

			inUse := w.run(`grep -l '^Label:' $(grep -l 'GoalState: omnipresent' state/example/*.state | sed 's/state$/private/')`)
			if len(strings.Fields(inUse)) != c.stored {
				t.Errorf("these keys of the device are in use: %s", inUse)
			}
		})
	}
}
