package io.cistern.xa;

import io.cistern.BranchInDoubt;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches.Prepared;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** The prepared branches that the database last listed, so that figures need no I/O. */
final class InDoubtCache {
  /** No healthy two-phase commit leaves a branch prepared for this long. */
  private static final long OVERDUE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private record Sighting(String owner, long preparedAt, long seenAt, boolean inherited) {}

  private boolean hasListed;
  private Map<BranchId, Sighting> seen = new HashMap<>();

  synchronized void replace(List<Prepared> listed) {
    long now = System.nanoTime();
    Map<BranchId, Sighting> next = new HashMap<>();
    for (Prepared branch : listed) {
      Duration age = branch.age();
      Sighting fresh =
          new Sighting(branch.owner(), age == null ? now : now - age.toNanos(), now, !hasListed);
      next.put(branch.id(), seen.getOrDefault(branch.id(), fresh));
    }
    seen = next;
    hasListed = true;
  }

  synchronized boolean hasListed() {
    return hasListed;
  }

  /** Tells whether the branch was there before the pool first looked, or has stayed too long. */
  synchronized boolean isOverdue(BranchId id) {
    Sighting sighting = seen.get(id);
    return sighting != null
        && (sighting.inherited || System.nanoTime() - sighting.seenAt >= OVERDUE_NANOS);
  }

  synchronized void remove(BranchId id) {
    seen.remove(id);
  }

  synchronized boolean has(BranchId id) {
    return seen.containsKey(id);
  }

  synchronized boolean isEmpty() {
    return seen.isEmpty();
  }

  /** Oldest first. */
  synchronized List<BranchInDoubt> all() {
    long now = System.nanoTime();
    return seen.entrySet().stream()
        .map(
            entry ->
                new BranchInDoubt(
                    entry.getKey().toString(),
                    entry.getValue().owner,
                    Duration.ofNanos(now - entry.getValue().preparedAt)))
        .sorted(Comparator.comparing(BranchInDoubt::age).reversed())
        .toList();
  }
}
