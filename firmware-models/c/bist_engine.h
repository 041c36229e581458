/* Drives the engine through its registers. */
#ifndef BIST_ENGINE_H
#define BIST_ENGINE_H

#include <stdbool.h>

#include "bist.pb.h"

typedef struct {
  bool done;
  uint32_t errors;
  uint32_t completed;
} bist_progress;

/* Halts the engine. False if there is none, or if it has a register map that this code does not know. */
bool bist_engine_attach(void);

void bist_engine_identify(bist_v1_Identity *identity);
bool bist_engine_supports(bist_v1_Mode mode);
/* Whether the seed is not 0, and fits the PRPG. */
bool bist_engine_accepts(const bist_v1_Start_seed_t *seed);
/* The clocks that one comparison stands for. */
uint32_t bist_engine_live_clocks(void);

void bist_engine_start(const bist_v1_Start *start);
void bist_engine_stop(void);
bist_progress bist_engine_progress(void);
/* Fills in the signature and the reset pair. */
void bist_engine_outcome(bist_v1_Report *report);
/* Moves the oldest logged error into the record's pair and syndrome. False if the log is empty. */
bool bist_engine_pop_log(bist_v1_ErrorRecord *record);

#endif
