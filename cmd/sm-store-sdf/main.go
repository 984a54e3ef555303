// Command sm-store-sdf is the plugin for keys in GM/T 0018 devices.
package main

import (
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/store/sdf"
)

func main() {
	server.Main(cli.Command{
		Name:    "sm-store-sdf",
		Summary: "reach SM2 keys in a GM/T 0018 card or appliance",
		Description: "Signs with the SM2 key at an address such as sdf:index=3. The device's own tools make the key, and the PIN is its access password.\n\n" +
			sdf.ModuleVariable + " has the path of the device's library.",
		Examples: []cli.Example{
			{Purpose: "Adopt the key at index 3.", Line: "sm-keyfromlabel -l sdf:index=3 -a SM2SM3 -f KSK example."},
		},
	}, sdf.Store())
}
