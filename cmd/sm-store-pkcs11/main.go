// Command sm-store-pkcs11 is the plugin for keys in PKCS #11 tokens.
package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/store/pkcs11"
)

func main() {
	server.Main(cli.Command{
		Name:    "sm-store-pkcs11",
		Summary: "reach keys in a PKCS #11 token",
		Description: "Signs with RSA, ECDSA, EdDSA, GOST 2012 and SM2 keys at addresses such as pkcs11:token=dns;object=ksk (RFC 7512).\n\n" +
			pkcs11.ModuleVariable + " has the path of the token's library. An address never chooses it.\n\n" +
			pkcs11.SM2Variable + " has the vendor's numbers for SM2: sansec, ibm, or a list such as " +
			"key-type=0x80000004,generate=0x80008001,sign=0x80008104,signature=der.",
		Examples: []cli.Example{
			{Purpose: "Make a key in a token.", Line: "sm-keygen --store pkcs11:token=dns -a ECDSAP256SHA256 -f KSK example."},
			{Purpose: "Adopt a key that is there.", Line: "sm-keyfromlabel -l 'pkcs11:token=dns;object=ksk' -a ECDSAP256SHA256 -f KSK example."},
		},
	}, pkcs11.Store())
}
