package io.cistern.jca;

import jakarta.resource.NotSupportedException;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ActivationSpec;
import jakarta.resource.spi.BootstrapContext;
import jakarta.resource.spi.ResourceAdapter;
import jakarta.resource.spi.endpoint.MessageEndpointFactory;
import java.io.Serializable;
import java.util.UUID;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** The outbound-only adapter. Pools open at their first use, and all close when it stops. */
public final class CisternResourceAdapter implements ResourceAdapter, Serializable {
  private static final long serialVersionUID = 1;

  /** Lets a copy of this adapter, or of one of its factories, find the same pools. */
  private final String id = UUID.randomUUID().toString();

  private transient volatile @Nullable Runnable onStop;

  /** For the server to call. */
  public CisternResourceAdapter() {}

  Pools pools() {
    return Pools.of(id);
  }

  @Override
  public void start(BootstrapContext context) {
    BundledDrivers.onStart(id);
    pools().reopen();
    onStop = Servers.CURRENT.adapterStarted();
  }

  @Override
  public void stop() {
    try {
      pools().close();
    } finally {
      BundledDrivers.onStop(id);
      Runnable leaveServer = onStop;
      onStop = null;
      if (leaveServer != null) {
        leaveServer.run();
      }
    }
  }

  @Override
  public void endpointActivation(MessageEndpointFactory factory, ActivationSpec spec)
      throws ResourceException {
    throw new NotSupportedException("Cistern delivers no messages");
  }

  @Override
  public void endpointDeactivation(MessageEndpointFactory factory, ActivationSpec spec) {}

  /** There is no inbound side; outbound branches are recovered through the factory. */
  @Override
  public XAResource[] getXAResources(ActivationSpec[] specs) {
    return new XAResource[0];
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof CisternResourceAdapter adapter && id.equals(adapter.id);
  }

  @Override
  public int hashCode() {
    return id.hashCode();
  }
}
