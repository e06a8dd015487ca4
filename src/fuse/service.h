/* Running as a service: in the background, or under systemd. For the main thread alone. */
#pragma once

#include "base/error.h"

/* Forks, before any thread exists. Only the child returns. The parent exits: with 0 once the child
 * calls sfs_service_ready, or else with the child's status. */
bool sfs_service_detach(sfs_error *err);

/* Tells the parent or systemd that the service answers. A detached one lets go of its terminal. */
void sfs_service_ready(void);

/* Sends a state such as "STOPPING=1" to systemd, if it listens. */
void sfs_service_notify(const char *state);

/* Writes a line to stderr, or to syslog once the terminal is let go. */
void sfs_service_say(const char *text);
