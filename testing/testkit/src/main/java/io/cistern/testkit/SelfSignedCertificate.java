package io.cistern.testkit;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.Base64;

/**
 * A throw-away TLS identity.
 *
 * @param certificatePem the certificate, which is its own authority
 * @param keyPem its private key
 */
public record SelfSignedCertificate(String certificatePem, String keyPem) {
  private static final String ALIAS = "server";
  private static final String STORE_PASSWORD = "throw-away";

  /** Makes a certificate for an IP address with the JDK's keytool. */
  public static SelfSignedCertificate create(String address) {
    try (Daemon scratch = new Daemon("keytool", "TERM")) {
      Path file = scratch.folder().resolve("store.p12");
      Commands.run(
          Jdks.current().resolve("bin/keytool"),
          "-J-XX:TieredStopAtLevel=1",
          "-genkeypair",
          "-keyalg",
          "EC",
          "-alias",
          ALIAS,
          "-dname",
          "CN=Cistern test",
          "-ext",
          "san=ip:" + address,
          "-startdate",
          "-1d",
          "-keystore",
          file,
          "-storepass",
          STORE_PASSWORD);
      char[] password = STORE_PASSWORD.toCharArray();
      KeyStore store = KeyStore.getInstance(file.toFile(), password);
      return new SelfSignedCertificate(
          pem("CERTIFICATE", store.getCertificate(ALIAS).getEncoded()),
          pem("PRIVATE KEY", store.getKey(ALIAS, password).getEncoded()));
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalStateException("Could not make a certificate", e);
    }
  }

  private static String pem(String label, byte[] content) {
    String lines = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(content);
    return "-----BEGIN " + label + "-----\n" + lines + "\n-----END " + label + "-----\n";
  }
}
