// Command sm-store-vault is the plugin for keys in the transit engine of Vault or OpenBao.
package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/store/vault"
)

func main() {
	server.Main(cli.Command{
		Name:    "sm-store-vault",
		Summary: "sign with keys in Vault or OpenBao",
		Description: "Reaches RSA, ECDSA and Ed25519 keys in a transit engine, at addresses such as vault:transit/ksk. " +
			"A key file names the version of its key, so rotating the key in Vault does not change the zone.\n\n" +
			"VAULT_ADDR names the server, for OpenBao too. The token comes from VAULT_TOKEN, or else from ~/.vault-token. " +
			"VAULT_NAMESPACE, VAULT_CACERT, VAULT_CLIENT_CERT and their kin work as they do for the vault command.",
		Examples: []cli.Example{
			{Purpose: "Make a KSK in the engine at transit/", Line: "sm-keygen --store vault:transit -a ECDSAP256SHA256 -f KSK example."},
			{Purpose: "Adopt a key that is there", Line: "sm-keyfromlabel -l vault:transit/ksk -a ECDSAP256SHA256 -f KSK example."},
		},
	}, vault.Store())
}
