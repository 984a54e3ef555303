package keyservices

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv/keyservice"
)

func throttle(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
	keyservice.KMSRefuse(w, "ThrottlingException", "Rate exceeded")
}

func TestAWSKMS(t *testing.T) {
	kms := keyservice.StartLocalKMS(t)

	t.Run("no orphans, which must be first", func(t *testing.T) {
		front, enabled := kms.Use(t), 0
		want := newSite(t, 1).generateAfterClashes("awskms:", front)
		keys := kms.Do(t, "ListKeys", `{"Limit":1000}`)["Keys"].([]any)
		for _, key := range keys {
			described := kms.Do(t, "DescribeKey", `{"KeyId":"`+key.(map[string]any)["KeyArn"].(string)+`"}`)
			if described["KeyMetadata"].(map[string]any)["KeyState"] != "PendingDeletion" {
				enabled++
			}
		}
		if enabled != want || len(keys) == want {
			t.Errorf("%d keys have files, and KMS keeps %d of %d", want, enabled, len(keys))
		}
	})

	for _, algorithm := range []string{"RSASHA256", "RSASHA512", "ECDSAP256SHA256", "ECDSAP384SHA384"} {
		t.Run(algorithm, func(t *testing.T) {
			kms.Use(t)
			s := newSite(t, 20)
			s.generate("awskms:", algorithm)
			s.sign()
		})
	}

	t.Run("the manual's recipe, and then its alias moves", func(t *testing.T) {
		front, s, page := kms.Use(t), newSite(t, 20), manual(t)
		front.Inject(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
			if right := "`kms:" + keyservice.KMSOperation(r) + "`"; !strings.Contains(page, right) {
				t.Errorf("the manual does not ask for %s", right)
			}
			service.ServeHTTP(w, r)
		})
		arn := kms.CreateKey(t, "ECC_NIST_P256")
		kms.Do(t, "CreateAlias", `{"AliasName":"alias/ksk","TargetKeyId":"`+arn+`"}`)
		s.Run("sh", "-euc", recipe(t, "awskms"))
		s.judge()

		kms.Do(t, "UpdateAlias", `{"AliasName":"alias/ksk","TargetKeyId":"`+kms.CreateKey(t, "ECC_NIST_P256")+`"}`)
		s.sign()
		kms.Do(t, "DisableKey", `{"KeyId":"`+arn+`"}`)
		s.failToSign(arn + " is disabled.*enable-key")
		kms.Do(t, "ScheduleKeyDeletion", `{"KeyId":"`+arn+`"}`)
		s.failToSign(arn + " is pending deletion.*cancel-key-deletion")
	})

	t.Run("latency and faults", func(t *testing.T) {
		front, s := kms.Use(t), newSite(t, 600)
		s.generate("awskms:", "ECDSAP256SHA256")
		sign := func(fault keyservice.Fault) {
			t.Helper()
			front.Inject(fault)
			s.Run("sm-signzone", append([]string{"-n", "2"}, signzone...)...)
			s.Run("check-signed", "--sample", "20", "example.zone.signed")
		}

		// 1,000 signatures a second at 20 ms take 20 calls in flight.
		distant := &meter{latency: 20 * time.Millisecond}
		sign(distant.serve)
		if most, _ := distant.read(); most < 20 {
			t.Errorf("at most %d calls were in flight", most)
		}

		limited := &meter{latency: 5 * time.Millisecond, quota: 8, refuse: throttle}
		sign(limited.serve)
		if _, refused := limited.read(); refused > front.Calls()/5 {
			t.Errorf("%d of %d calls were refused", refused, front.Calls())
		}
		throttled, lost := keyservice.Only(throttle, 1, 2, 300, 301), keyservice.Only(keyservice.LoseAnswer, 1, 400, 500)
		sign(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
			throttled(w, r, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { lost(w, r, service) }))
		})

		const wellFormed = `{"Signature":"MAYCAQECAQE="}`
		front.Inject(keyservice.Only(keyservice.Answer(http.StatusOK, wellFormed), 400))
		s.failToSign("wrong signature")
		front.Inject(keyservice.Answer(http.StatusServiceUnavailable, ""))
		s.failToSign("HTTP 503.*try again later")
		if front.Calls() > 10 {
			t.Errorf("%d calls to a service that is down", front.Calls())
		}
	})
}

func TestSM2WithAStandInForAWSKMS(t *testing.T) {
	keyservice.UseSM2StandIn(t)
	s := newSite(t, 20)
	s.generate("awskms:", "SM2SM3")
	s.sign()
}
