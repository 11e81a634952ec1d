/*
 *	BIRD -- The state file's option
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <sys/stat.h>

#include "proto/bgp/cli/state.h"
#include "proto/bgp/cli/words.h"

void
bgp_config_state_file(const struct symbol *word, const char *name)
{
  struct stat file, config;

  if (strcmp(word->name, "file") != 0)
    bgp_words_unknown(bgp_word_symbol(word), "option", "file");

  if (!*name)
    cf_error("State file needs a name");

  if (new_config->state_file)
    cf_error("State file is already set");

  new_config->state_file = name;

  /* A directory that is missing or read-only must stop no session, so it is no error here */
  if (stat(name, &file) < 0)
    return;

  if (!S_ISREG(file.st_mode))
    cf_error("State file must be a regular file");

  if (!fstat(new_config->file_fd, &config) && (file.st_dev == config.st_dev) && (file.st_ino == config.st_ino))
    cf_error("State file cannot be the configuration file");
}
