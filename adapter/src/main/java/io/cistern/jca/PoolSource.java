package io.cistern.jca;

import io.cistern.monitor.RunningPool;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ManagedConnectionFactory;
import java.io.Serializable;

/** What a data source needs of the factory that made it. */
interface PoolSource extends Serializable {
  /** Returns the source that has the newest settings of this one's pool in the server. */
  PoolSource newest();

  /** Opens the pool at its first use. */
  RunningPool pool() throws ResourceException;

  /** Returns the factory as the server knows it. */
  ManagedConnectionFactory factory();
}
