package tool

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"rdrn/internal/service/status"
)

func statusCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status [CONFIG | CALLSIGN]",
		Short: "Show the state of the nodes that run on this machine",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			which := ""
			out := cmd.OutOrStdout()
			if len(args) > 0 {
				which = args[0]
			}
			var failures error
			shown := 0
			for _, socket := range status.Find(which) {
				s, err := status.Read(socket)
				switch {
				case errors.Is(err, status.ErrGone):
					continue
				case err != nil:
					err = fmt.Errorf("reading %s: %w", socket, err)
				case asJSON:
					err = json.NewEncoder(out).Encode(s)
				default:
					if shown > 0 {
						fmt.Fprintln(out)
					}
					err = status.WriteText(out, s)
				}
				shown++
				failures = errors.Join(failures, err)
			}
			if shown > 0 {
				return failures
			}
			if which != "" {
				which = " for " + which
			}
			return fmt.Errorf("no esd or rnd is running%s; if it runs as another user, try as that user or as root", which)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print each node as one line of JSON")
	return cmd
}
