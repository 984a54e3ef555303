package main

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/hints"
	"github.com/sm-dnssec/sm-dnssec/internal/manager"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

const (
	recoverZone  = "sm-keymgr recover {'zone'}"
	ceremonyStep = "sm-ksr -k {'policy'} -K {'folder'} -e +1y"
)

var wordings = map[diag.Reason]diag.Wording{
	manager.ErrNoState:       {Hint: "if it is new, run: sm-keymgr init {'zone'}; if it has been signed before, restore the folder from a backup"},
	manager.ErrStateMissing:  {Hint: "restore the newest state; failing that, rebuild it from the keys and what is served: " + recoverZone},
	manager.ErrStateDamaged:  {Hint: "restore its newest version; failing that, rebuild it from the keys and what is served: " + recoverZone},
	manager.ErrClock:         {Hint: "set the clock right; if it was the earlier run's that was wrong, run: " + recoverZone},
	manager.ErrClockOrParent: {Hint: "set the clock right; if it is the parent that is at fault, sign with: sm-keymgr run --offline"},
	manager.ErrParentHasDS: {
		Hint: "take over its present keys with sm-keymgr init --adopt DIR, or restore its state; or have the DS removed, and wait for its TTL",
	},
	manager.ErrParentUnknown:   {Hint: "name them with parent-servers { ADDRESS; }; in the sm-keymgr block, or add --offline if you know that it has none"},
	manager.ErrAdoptsOtherKeys: {Hint: "the folder lacks that key; give --adopt the one that the present signer uses"},
	manager.ErrNothingToAdopt:  {Hint: "check the folder; if the zone has never been signed, run: sm-keymgr init --offline {'zone'}"},
	manager.ErrKeyFileMissing:  {Hint: "restore both from a backup; if they are lost for good, run: " + recoverZone},
	manager.ErrNoSuchKey:       {Hint: "see its keys with: sm-keymgr status {'zone'}"},
	manager.ErrSerialUnknown:   {Hint: "before a run with --offline, show it the zone that is served: sm-keymgr seen {'zone'} --zone FILE"},
	manager.ErrSecretInClear:   {Hint: "encrypt it with: sm-keygen --reseal {'key'} --encrypt-to {'recipient'}"},
	manager.ErrNoResponse:      {Hint: "run " + ceremonyStep + " keygen {'zone'}, and the same with request; have that signed with sm-ksr sign, and put the response into {'folder'} as NAME.skr"},
	manager.ErrRollOffline:     {Hint: "give the key earlier dates with sm-settime -s -I TIME -D TIME; run " + ceremonyStep + " keygen {'zone'}, and the same with request; and have that signed"},
	manager.ErrNoServers:       {Hint: "name them with servers { ADDRESS; }; and parent-servers { ADDRESS; }; in the sm-keymgr block, or use run --offline and sm-keymgr seen"},

	verify.CodeMassRemoval.Reason(): {Hint: "check that the zone's file is whole; if the loss is meant, put allow { mass-removal; }; in its sm-keymgr block for one run"},
	verify.CodeManyRemoved.Reason(): {Hint: "check that the zone's file is whole; max-removed in the sm-keymgr block makes such a loss an error"},
	verify.CodeDSNoKey.Reason():     {Hint: "have the parent replace that DS by those that sm-keymgr status gives, or remove it"},
}

// reword gives a problem the hint that suits this command, whose settings are in its configuration.
func (p printer) reword(problem *diag.Problem) *diag.Problem {
	if wording, ok := wordings[problem.Reason()]; ok {
		reworded := *hints.With(problem, wording)
		reworded.Hint = p.withOptions(reworded.Hint)
		return &reworded
	}
	// The options that the other commands' hints name are not this one's, but for those that open keys.
	if reworded := hints.Apply(problem); strings.Contains(reworded.Hint, "SM_DNSSEC_") {
		return reworded
	}
	return problem
}

var advisedCommand = regexp.MustCompile(`sm-keymgr (init|run|plan|recover|seen|status|roll|step)\b( --offline)?`)

// withOptions puts this run's -c and --offline into the commands that a text advises, so that they can be pasted.
func (o *options) withOptions(text string) string {
	text = strings.Replace(text, "sm-ksr -k ", "sm-ksr -l "+shellWord(o.config)+" -k ", 1)
	return advisedCommand.ReplaceAllStringFunc(text, func(command string) string {
		parts := advisedCommand.FindStringSubmatch(command)
		if o.offline && parts[2] == "" && slices.Contains([]string{"init", "run", "plan", "recover"}, parts[1]) {
			command += " --offline"
		}
		if o.config != defaultConfig {
			command += " -c " + shellWord(o.config)
		}
		return command
	})
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./@:+-]+$`)

func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// advise returns a command line for a person to paste.
func (o *options) advise(command string, args ...string) string {
	line := o.withOptions("sm-keymgr " + command)
	for _, arg := range args {
		line += " " + shellWord(arg)
	}
	return line
}
