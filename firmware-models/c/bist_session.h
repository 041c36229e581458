/* The board's side of one session: its current step, cumulative counters and unreleased error records. */
#ifndef BIST_SESSION_H
#define BIST_SESSION_H

#include "bist_engine.h"

/* Records kept for the controller, at 160 bytes each. Past these and the engine's own log, errors are only counted. */
#ifndef BIST_RECORD_CAPACITY
#define BIST_RECORD_CAPACITY 3
#endif

typedef struct {
  uint64_t id;
  bist_v1_State state;
  bist_v1_Mode mode;
  uint32_t step, lease_ms, report_ms, clocks_each;
  bist_progress progress;
  /* Over the steps before this one. */
  uint64_t comparisons, soft_errors, live_clocks;
  /* Records from number `oldest` up to `next` are held, each at its number modulo the capacity. */
  uint32_t oldest, next;
  bist_v1_ErrorRecord records[BIST_RECORD_CAPACITY];
} bist_session;

void bist_session_begin(bist_session *session, uint64_t id);
bool bist_session_is_open(const bist_session *session);
void bist_session_start(bist_session *session, const bist_v1_Start *start);
/* Reads the engine. True when the step has just finished. */
bool bist_session_refresh(bist_session *session, uint64_t now_ms);
void bist_session_close(bist_session *session, bist_v1_State state, uint64_t now_ms);
void bist_session_release(bist_session *session, uint32_t records_stored);
void bist_session_report(const bist_session *session, bist_v1_Report *report);

#endif
