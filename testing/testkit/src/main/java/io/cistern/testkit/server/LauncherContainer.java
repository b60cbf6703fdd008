package io.cistern.testkit.server;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.jboss.arquillian.container.spi.client.container.ContainerConfiguration;
import org.jboss.arquillian.container.spi.client.container.DeployableContainer;
import org.jboss.arquillian.container.spi.client.protocol.ProtocolDescription;
import org.jboss.arquillian.container.spi.client.protocol.metadata.HTTPContext;
import org.jboss.arquillian.container.spi.client.protocol.metadata.ProtocolMetaData;
import org.jboss.arquillian.container.spi.client.protocol.metadata.Servlet;
import org.jboss.shrinkwrap.api.Archive;
import org.jboss.shrinkwrap.api.exporter.ZipExporter;
import org.jspecify.annotations.Nullable;

/**
 * Lets Arquillian deploy WARs on a {@link Server}. A suite subclasses it, and registers the
 * subclass as a {@code DeployableContainer} in a {@code LoadableExtension}.
 */
public abstract class LauncherContainer
    implements DeployableContainer<LauncherContainer.NoSettings> {
  /** Arquillian insists on a class for what arquillian.xml may set. */
  public static final class NoSettings implements ContainerConfiguration {
    @Override
    public void validate() {}
  }

  private @Nullable Server server;

  /** Starts and prepares the server, once for the whole suite. */
  protected abstract Server launch();

  @Override
  public Class<NoSettings> getConfigurationClass() {
    return NoSettings.class;
  }

  @Override
  public ProtocolDescription getDefaultProtocol() {
    return new ProtocolDescription("Servlet 5.0");
  }

  @Override
  public void start() {
    server = launch();
  }

  @Override
  public void stop() {
    server().close();
  }

  @Override
  public ProtocolMetaData deploy(Archive<?> archive) {
    Path folder = server().directory().resolve("archives");
    Unchecked.run(() -> Files.createDirectories(folder));
    Path war = folder.resolve(archive.getName());
    archive.as(ZipExporter.class).exportTo(war.toFile(), true);
    server().deploy(war);
    HTTPContext http = new HTTPContext(Server.HOST, server().httpPort());
    http.add(new Servlet("ArquillianServletRunnerEE9", archive.getName().replace(".war", "")));
    return new ProtocolMetaData().addContext(http);
  }

  @Override
  public void undeploy(Archive<?> archive) {
    server().undeploy(archive.getName());
  }

  private Server server() {
    return Objects.requireNonNull(server, "The container has not been started");
  }
}
