package tool

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rdrn/internal/base/textfile"
	"rdrn/internal/config"
	"rdrn/internal/seam"
	"rdrn/internal/seam/registry"
	"rdrn/internal/service/cli"
	"rdrn/internal/tool/firstconfig"
)

const (
	// serviceDir and serviceGroup are those of the systemd units.
	serviceDir   = "/etc/rdrn"
	serviceGroup = "rdrn"
	keyName      = "network.key"
)

func initCommand() *cobra.Command {
	var n firstconfig.Node
	var key string
	cmd := &cobra.Command{
		Use:   "init [DIR] --callsign CALL",
		Short: "Write a commented configuration and a key for a new node",
		Long: "Lists the serial ports, and writes esd.toml or rnd.toml in DIR, which by default is the present folder.\n" +
			"The first node of a network gets a new network.key; give each other one a copy with --key.\n" +
			"It opens no port, and replaces no file.",
		Example: "  rdrn init mast --callsign W1AW-1 --role switch\n  rdrn init truck --callsign W1AW-2 --role remote --key mast/network.key",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			out := cmd.OutOrStdout()
			n.Ports = firstconfig.Ports("/dev")
			listPorts(out, n.Ports)
			if err := completeNode(&n); err != nil {
				return cli.BadInput(err)
			}
			return initNode(out, cmp.Or(strings.Join(args, ""), "."), n, key)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&n.Callsign, "callsign", "", "the node's `CALL`, which on an amateur band must be yours")
	flags.StringVar((*string)(&n.Role), "role", string(config.Switch), "its `ROLE`: switch or remote")
	flags.StringVar(&key, "key", "", "copy the network's key from `FILE`, in place of making one")
	flags.StringVar(&n.GPS, "gps", "", "the receiver's `URL`, if its port's name does not tell")
	flags.StringVar(&n.TNC, "tnc", "", "the TNC's `URL`, likewise")
	flags.StringVar(&n.Antenna, "antenna", config.Simulated, "the beamformer's or rotator's `URL`")
	flags.IntVar(&n.Baud, "baud", 1200, "the TNC's `SPEED` on the air")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("role", cobra.FixedCompletions([]string{"switch", "remote"}, cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func listPorts(out io.Writer, ports []string) {
	if len(ports) == 0 {
		fmt.Fprintln(out, "Serial ports: none found.")
		return
	}
	fmt.Fprintln(out, "Serial ports:")
	for _, path := range ports {
		quoted := strconv.Quote(path)
		fmt.Fprintln(out, " ", quoted[1:len(quoted)-1])
	}
}

// completeNode checks the flags, and guesses the devices that they leave out.
func completeNode(n *firstconfig.Node) error {
	gps, tnc := firstconfig.Guess(n.Ports)
	n.GPS = cmp.Or(n.GPS, gps)
	n.TNC = cmp.Or(n.TNC, tnc)
	for _, d := range []struct {
		flag  string
		url   *string
		parse func(string) (seam.Endpoint, error)
	}{
		{"gps", &n.GPS, registry.Positions.Parse},
		{"tnc", &n.TNC, registry.Orderwires.Parse},
		{"antenna", &n.Antenna, registry.Antennas.Parse},
	} {
		if *d.url == config.Simulated {
			continue
		}
		spec, err := d.parse(*d.url)
		if err == nil && spec.Scheme == "" { // In the file, a relative path would be taken from the file's folder.
			*d.url, err = filepath.Abs(*d.url)
		}
		if err != nil {
			return fmt.Errorf("--%s: %w", d.flag, err)
		}
	}
	callsign, err := config.OwnCallsign(n.Callsign)
	switch {
	case n.Callsign == "":
		return errors.New("a node needs a callsign; add one, as in --callsign W1AW-1")
	case err != nil:
		return fmt.Errorf("--callsign: %w", err)
	case n.Role != config.Switch && n.Role != config.Remote:
		return fmt.Errorf("--role: %q is neither switch nor remote", n.Role)
	case n.Baud < config.MinBaud || n.Baud > config.MaxBaud:
		return fmt.Errorf("--baud: %d is not from %d to %d", n.Baud, config.MinBaud, config.MaxBaud)
	}
	n.Callsign = callsign.String()
	return nil
}

func initNode(out io.Writer, dir string, n firstconfig.Node, keyFrom string) error {
	path := filepath.Join(dir, n.Role.Daemon()+".toml")
	keyPath := filepath.Join(dir, keyName)
	if _, err := os.Lstat(path); err == nil {
		return cli.BadInput(fmt.Errorf("%s exists, and is never replaced; edit it, or name another folder", path))
	}
	text, err := n.Text()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	keyNote, err := placeKey(keyPath, keyFrom)
	if err != nil {
		return err
	}
	if err := textfile.Create(path, text); err != nil {
		return err
	}
	fmt.Fprintf(out, "\nWrote %s, for %s %s.\n%s\n\nNext:\n", path, n.Role, n.Callsign, keyNote)
	if n.GPS == firstconfig.NoGPS || n.TNC == firstconfig.NoTNC {
		fmt.Fprintf(out, "  edit %s, and put each port in place of its YOUR-...\n", path)
	}
	if _, err := config.LoadAs(path, n.Role); err != nil {
		fmt.Fprintf(out, "  edit %s\n", strings.ReplaceAll(err.Error(), "\n", "\n  edit "))
	}
	fmt.Fprintf(out, "  rdrn doctor %s\n", path)
	if absolute, _ := filepath.Abs(dir); absolute != serviceDir {
		fmt.Fprintf(out, "  %s --config %s\n", n.Role.Daemon(), path)
		return nil
	}
	fmt.Fprintf(out, "  systemctl enable --now %s\n", n.Role.Daemon())
	return shareWithService(path)
}

// placeKey makes sure that there is a key file at path, and says where the key came from.
func placeKey(path, from string) (note string, err error) {
	_, statErr := os.Lstat(path)
	if from == "" && errors.Is(statErr, fs.ErrNotExist) {
		note = "Wrote " + path + ", a new key. Give every other node a copy: rdrn init --key FILE."
		return note, textfile.Create(path, config.NewKey(time.Time{}))
	}
	from = cmp.Or(from, path)
	if _, err := config.ReadKeys(from); err != nil {
		return "", err
	}
	key, err := os.ReadFile(from)
	if err != nil {
		return "", err
	}
	if statErr != nil {
		return "Copied the key to " + path + ".", textfile.Create(path, key)
	}
	if there, _ := os.ReadFile(path); string(there) != string(key) {
		return "", cli.BadInput(fmt.Errorf("%s holds another key, and is never replaced; remove it, or leave out --key", path))
	}
	return "Kept the key in " + path + ".", nil
}

// shareWithService lets the units' user read a file. The key stays root's alone, and reaches them as a credential.
func shareWithService(path string) error {
	group, err := user.LookupGroup(serviceGroup)
	if err != nil {
		return fmt.Errorf("the service cannot read %s: %w; run systemd-sysusers, and then chgrp %s and chmod 640 on the file",
			path, err, serviceGroup)
	}
	gid, err := strconv.Atoi(group.Gid)
	if err != nil {
		return err
	}
	return errors.Join(os.Chown(path, -1, gid), os.Chmod(path, 0o640))
}
