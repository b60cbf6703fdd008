package io.cistern.system;

import io.cistern.testkit.Relay;
import io.cistern.testkit.demo.BankSetup;
import io.cistern.testkit.server.Server;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.arquillian.junit5.ArquillianExtension;
import org.jboss.shrinkwrap.api.ShrinkWrap;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.extension.ExtendWith;

/** Arquillian deploys the packaged bank, unchanged, on {@link BankContainer}. */
@ExtendWith(ArquillianExtension.class)
class BankIT extends BankContract {
  @Deployment(testable = false)
  static WebArchive bank() {
    return ShrinkWrap.createFromZipFile(WebArchive.class, BankSetup.war().toFile());
  }

  @Override
  Rig rig() {
    return BankContainer.rig;
  }

  @Override
  Server server() {
    return BankContainer.server;
  }

  @Override
  Relay relay() {
    return BankContainer.relay;
  }
}
