package io.cistern.arquillian.app;

import jakarta.enterprise.context.ApplicationScoped;
import jakarta.persistence.EntityManager;
import jakarta.persistence.PersistenceContext;

/** The container's entity managers for three of the pools. */
@ApplicationScoped
public class Units {
  @PersistenceContext(unitName = "a")
  EntityManager a;

  @PersistenceContext(unitName = "b")
  EntityManager b;

  @PersistenceContext(unitName = "multiplexed")
  EntityManager multiplexed;

  public EntityManager onA() {
    return a;
  }

  public EntityManager onB() {
    return b;
  }

  public EntityManager onMultiplexed() {
    return multiplexed;
  }
}
