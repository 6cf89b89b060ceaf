// An echo server on usrsctp, at SCTP port 7. Unlike the library's own example it puts
// long messages together before it answers, and allows stream resets and drop reports.
// Its arguments are the local and remote UDP ports; with 0 it uses raw IP.
#include <arpa/inet.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <usrsctp.h>

enum { LONGEST = 1 << 20 };

static void need(int ok, const char *what) {
	if (!ok) {
		perror(what);
		exit(1);
	}
}

static void *echo(void *connection) {
	char *message = malloc(LONGEST);
	for (size_t have = 0;;) {
		struct sctp_rcvinfo got;
		socklen_t length = sizeof got, none = 0;
		unsigned int kind;
		int flags = 0;
		ssize_t n = usrsctp_recvv(connection, message + have, LONGEST - have, NULL, &none, &got, &length, &kind, &flags);
		if (n <= 0)
			break;
		have += n;
		if (flags & MSG_EOR) {
			struct sctp_sndinfo reply = {.snd_sid = got.rcv_sid, .snd_ppid = got.rcv_ppid, .snd_flags = got.rcv_flags & SCTP_UNORDERED};
			usrsctp_sendv(connection, message, have, NULL, 0, &reply, sizeof reply, SCTP_SENDV_SNDINFO, 0);
			have = 0;
		}
	}
	usrsctp_close(connection);
	free(message);
	return NULL;
}

int main(int argc, char **argv) {
	need(argc == 3, "two ports");
	usrsctp_init(atoi(argv[1]), NULL, NULL);
	usrsctp_sysctl_set_sctp_pktdrop_enable(1);
	usrsctp_sysctl_set_sctp_blackhole(2);
	usrsctp_sysctl_set_sctp_rto_min_default(100);
	usrsctp_sysctl_set_sctp_rto_initial_default(200);
	usrsctp_sysctl_set_sctp_rto_max_default(1000);
	struct socket *listener = usrsctp_socket(AF_INET6, SOCK_STREAM, IPPROTO_SCTP, NULL, NULL, 0, NULL);
	need(listener != NULL, "socket");

	int on = 1;
	struct sctp_assoc_value resets = {SCTP_FUTURE_ASSOC, SCTP_ENABLE_RESET_STREAM_REQ};
	struct sctp_udpencaps udp = {.sue_address.ss_family = AF_INET6, .sue_port = htons(atoi(argv[2]))};
	struct sockaddr_in6 any = {.sin6_family = AF_INET6, .sin6_port = htons(7)};
	need(usrsctp_setsockopt(listener, IPPROTO_SCTP, SCTP_RECVRCVINFO, &on, sizeof on) == 0, "rcvinfo");
	need(usrsctp_setsockopt(listener, IPPROTO_SCTP, SCTP_ENABLE_STREAM_RESET, &resets, sizeof resets) == 0, "resets");
	need(usrsctp_setsockopt(listener, IPPROTO_SCTP, SCTP_REMOTE_UDP_ENCAPS_PORT, &udp, sizeof udp) == 0, "udp");
	need(usrsctp_bind(listener, (struct sockaddr *)&any, sizeof any) == 0 && usrsctp_listen(listener, 8) == 0, "listen");
	fputs("listening\n", stderr);
	for (;;) {
		struct socket *connection = usrsctp_accept(listener, NULL, NULL);
		pthread_t thread;
		need(connection != NULL && pthread_create(&thread, NULL, echo, connection) == 0, "accept");
	}
}
