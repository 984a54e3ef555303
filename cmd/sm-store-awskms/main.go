// Command sm-store-awskms is the plugin for keys in the AWS Key Management Service.
package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/store/awskms"
)

func main() {
	server.Main(cli.Command{
		Name:    "sm-store-awskms",
		Summary: "sign with keys in AWS KMS",
		Description: "Reaches RSA, ECDSA and, in the China regions, SM2 keys, at addresses such as awskms:alias/ksk. " +
			"A key file holds the ARN of its key, so moving an alias does not change the zone.\n\n" +
			"The region, the credentials and any endpoint come from the variables and profiles that the aws command reads, " +
			"such as AWS_REGION, AWS_PROFILE and AWS_ENDPOINT_URL, and never from an address.",
		Examples: []cli.Example{
			{Purpose: "Make a KSK in KMS", Line: "sm-keygen --store awskms: -a ECDSAP256SHA256 -f KSK example."},
			{Purpose: "Adopt a key that is there", Line: "sm-keyfromlabel -l awskms:alias/ksk -a ECDSAP256SHA256 -f KSK example."},
		},
	}, awskms.Store())
}
