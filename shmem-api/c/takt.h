/*
 * The tags of a running Takt PLC, through shared memory. Link with `pkg-config --libs takt`.
 *
 * Threads may share a takt_plc in the calls that take it as const. Any other call needs it alone.
 *
 * A pointer is NULL or valid, and the results of a call overlap neither its arguments nor each
 * other. A call that fails leaves its results as they were, unless it says otherwise.
 */

#ifndef TAKT_H
#define TAKT_H

/* Generated from src/ by `TAKT_REWRITE_DOCS=1 cargo test -p takt-c`. */

#include <stddef.h>
#include <stdint.h>

/**
 * What came of a call. After any but TAKT_OK, takt_error() gives the cause and a remedy.
 * Later releases may add failures.
 */
typedef enum takt_result {
  /**
   * It is done.
   */
  TAKT_OK = 0,
  /**
   * The PLC does not run, has ended or cannot be reached. Try takt_reconnect().
   */
  TAKT_NOT_CONNECTED = 1,
  /**
   * A name is no device or symbol of the PLC.
   */
  TAKT_BAD_NAME = 2,
  /**
   * A value does not fit, a device is locked, or a limit is passed. Nothing was written.
   */
  TAKT_REFUSED = 3,
  /**
   * The PLC did not answer in time. A write has not landed, and never will.
   */
  TAKT_TIMED_OUT = 4,
  /**
   * The PLC broke off during a write, which may or may not have landed.
   */
  TAKT_UNCONFIRMED = 5,
  /**
   * A pointer is null, or a tag is not of this takt_plc.
   */
  TAKT_MISUSE = 6,
} takt_result;

/**
 * Whether the PLC is there.
 */
typedef enum takt_health {
  /**
   * It publishes scans.
   */
  TAKT_SCANNING = 0,
  /**
   * Its process lives, but has not scanned for 100 ms and two periods. Reads give the last scan.
   */
  TAKT_QUIET = 1,
  /**
   * It has shut down.
   */
  TAKT_CLOSED = 2,
  /**
   * It was killed, or has crashed.
   */
  TAKT_DIED = 3,
} takt_health;

/**
 * What the PLC is doing. It publishes scans in every state.
 */
typedef enum takt_state {
  /**
   * The program does not run.
   */
  TAKT_STOP = 0,
  /**
   * The program runs.
   */
  TAKT_RUN = 1,
  /**
   * A fault has stopped the program.
   */
  TAKT_FAULT = 2,
} takt_state;

/**
 * A connection to a PLC.
 */
typedef struct takt_plc takt_plc;

/**
 * A copy of all devices at the end of one scan.
 */
typedef struct takt_snapshot takt_snapshot;

/**
 * A resolved name. It serves the takt_plc that gave it, also after takt_reconnect(). 0 is none.
 */
typedef uint64_t takt_tag;

/**
 * The number, state and timing of one scan.
 */
typedef struct takt_scan {
  /**
   * It rises by one with each scan.
   */
  uint64_t number;
  /**
   * The state at its end.
   */
  enum takt_state state;
  /**
   * When it started, on the PLC's CLOCK_MONOTONIC.
   */
  uint64_t started_ns;
  /**
   * How long after its deadline it started.
   */
  uint64_t lateness_ns;
  /**
   * How long it took.
   */
  uint64_t scan_ns;
  /**
   * The deadlines missed so far.
   */
  uint64_t overruns;
  /**
   * How many tags are forced.
   */
  uint64_t forces;
  /**
   * How many online changes there have been. Reconnect to take the new program's symbols.
   */
  uint64_t revision;
  /**
   * Zero. Later releases may give these a meaning, and keep the size of the struct.
   */
  uint64_t reserved[8];
} takt_scan;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Why this thread's last failed call failed. The text lasts until the next one fails, or the
 * thread ends.
 */
const char *takt_error(void);

/**
 * Connects to the PLC called `name`, or with NULL to the only one that runs.
 * On failure, `*plc` becomes NULL.
 */
enum takt_result takt_connect(const char *name, struct takt_plc **plc);

/**
 * Connects anew, to reach a restarted PLC or take the symbols of a changed program. Each tag then
 * means what its name does now. On failure the connection stays as it was.
 */
enum takt_result takt_reconnect(struct takt_plc *plc);

/**
 * Ends a connection and frees it. NULL does nothing.
 */
void takt_close(struct takt_plc *plc);

/**
 * Tells a PLC that has ended from one that is only quiet. NULL counts as closed.
 */
enum takt_health takt_get_health(const struct takt_plc *plc);

/**
 * Resolves a device or a symbol, such as "X17", "D100:i32" or "StartButton".
 * On failure, `*tag` becomes 0.
 */
enum takt_result takt_resolve(struct takt_plc *plc, const char *name, takt_tag *tag);

/**
 * Reads `count` tags into as many `values`, all from the latest scan and with no system call.
 * A bit is 0 or 1, and every value is exact. `scan` gets the scan's number, unless it is NULL.
 */
enum takt_result takt_read(const struct takt_plc *plc,
                           const takt_tag *tags,
                           double *values,
                           size_t count,
                           uint64_t *scan);

/**
 * Writes `count` values to as many tags, all before the program of one scan, and returns once
 * that scan is published. A value that does not fit its tag is refused, never cut, and then none
 * is written. `scan` gets the scan's number, unless it is NULL.
 */
enum takt_result takt_write(const struct takt_plc *plc,
                            const takt_tag *tags,
                            const double *values,
                            size_t count,
                            uint64_t *scan);

/**
 * Sleeps until a scan is published after this call. It may pass over some, as their numbers show.
 * `scan` describes the latest, unless it is NULL.
 */
enum takt_result takt_wait_scan(const struct takt_plc *plc,
                                uint32_t timeout_ms,
                                struct takt_scan *scan);

/**
 * Copies the whole of the latest scan. `scan` describes it, unless it is NULL.
 * On failure, `*snapshot` becomes NULL.
 */
enum takt_result takt_snapshot_take(const struct takt_plc *plc,
                                    struct takt_snapshot **snapshot,
                                    struct takt_scan *scan);

/**
 * The value that a tag of `plc` had in a snapshot. It works after the PLC has ended, too.
 */
enum takt_result takt_snapshot_get(const struct takt_plc *plc,
                                   const struct takt_snapshot *snapshot,
                                   takt_tag tag,
                                   double *value);

/**
 * Frees a snapshot. NULL does nothing.
 */
void takt_snapshot_free(struct takt_snapshot *snapshot);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* TAKT_H */
