package main

import "fmt"

// A policy is the keys clause of a dnssec-policy.
type policy string

const (
	cskP256      policy = "csk lifetime unlimited algorithm ecdsap256sha256;"
	cskEd25519   policy = "csk lifetime unlimited algorithm ed25519;"
	splitP256    policy = "ksk lifetime unlimited algorithm ecdsap256sha256; zsk lifetime unlimited algorithm ecdsap256sha256;"
	splitEd25519 policy = "ksk lifetime unlimited algorithm ed25519; zsk lifetime unlimited algorithm ed25519;"
)

// statement returns the whole dnssec-policy. Its times are those of testdata/named-keys/policy.conf.
func (p policy) statement(name string) string {
	return fmt.Sprintf(`dnssec-policy %q {
	keys { %s };
	dnskey-ttl 10;
	max-zone-ttl 15;
	publish-safety 3;
	retire-safety 4;
	zone-propagation-delay 2;
	parent-ds-ttl 12;
	parent-propagation-delay 5;
	signatures-validity 300;
	signatures-validity-dnskey 300;
	signatures-refresh 260;
	signatures-jitter 0;
	purge-keys PT10M;
};
`, name, p)
}
