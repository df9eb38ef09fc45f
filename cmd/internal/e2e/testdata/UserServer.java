import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.Principal;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.catalina.Context;
import org.apache.catalina.authenticator.BasicAuthenticator;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.realm.GenericPrincipal;
import org.apache.catalina.realm.LockOutRealm;
import org.apache.catalina.realm.RealmBase;
import org.apache.catalina.startup.Tomcat;
import org.apache.coyote.http2.Http2Protocol;
import org.apache.tomcat.SimpleInstanceManager;
import org.apache.tomcat.util.descriptor.web.LoginConfig;
import org.apache.tomcat.util.descriptor.web.SecurityCollection;
import org.apache.tomcat.util.descriptor.web.SecurityConstraint;
import org.apache.tomcat.util.json.JSONParser;
import org.apache.tomcat.util.net.SSLHostConfig;
import org.apache.tomcat.util.net.SSLHostConfigCertificate;

/**
 * The endpoint as a servlet, which shares no code with the reference server. The container does the logins.
 * Arguments: a fixture in JSON, a certificate and its key. It prints its http port and its https port.
 */
@SuppressWarnings({"unchecked", "serial"})
public class UserServer extends HttpServlet {
    static Map<String, Object> fixture;

    public static void main(String[] args) throws Exception {
        // Tomcat's parser keeps escapes as they are, so a string can be written back between quotes.
        fixture = new JSONParser(Files.readString(Path.of(args[0]))).parseObject();
        Tomcat tomcat = new Tomcat();
        tomcat.setBaseDir(Files.createTempDirectory(Path.of("."), "tomcat").toString());
        Connector plain = connector(), secure = secure(connector(), args[1], args[2]);
        tomcat.setConnector(plain);
        tomcat.getService().addConnector(secure);
        Context context = contextWithoutAnnotations();
        tomcat.getHost().addChild(context);
        Tomcat.addServlet(context, "users", new UserServer());
        context.addServletMappingDecoded("/api/admin/users/*", "users");
        protect(context);
        tomcat.start();
        System.out.println("ports " + plain.getLocalPort() + " " + secure.getLocalPort());
        tomcat.getServer().await();
    }

    /** Debian's embedded Tomcat comes without the jar of annotations. */
    static Context contextWithoutAnnotations() {
        Context context = new StandardContext();
        context.setPath("");
        context.setIgnoreAnnotations(true);
        context.setInstanceManager(new SimpleInstanceManager());
        context.addLifecycleListener(event -> context.setConfigured(true));
        return context;
    }

    static Connector connector() {
        Connector connector = new Connector();
        connector.setPort(0);
        connector.setProperty("address", "127.0.0.1");
        return connector;
    }

    static Connector secure(Connector connector, String certificateFile, String keyFile) {
        SSLHostConfig host = new SSLHostConfig();
        var certificate = new SSLHostConfigCertificate(host, SSLHostConfigCertificate.Type.UNDEFINED);
        certificate.setCertificateFile(certificateFile);
        certificate.setCertificateKeyFile(keyFile);
        host.addCertificate(certificate);
        connector.addSslHostConfig(host);
        connector.setProperty("SSLEnabled", "true");
        connector.addUpgradeProtocol(new Http2Protocol());
        return connector;
    }

    static void protect(Context context) {
        LockOutRealm lockOut = new LockOutRealm();
        lockOut.setFailureCount(3);
        lockOut.addRealm(new RealmBase() {
            protected String getPassword(String name) {
                Map<String, Object> account = find("accounts", "userName", name);
                if (account == null || account.get("login") == null) {
                    return null;
                }
                Map<String, Object> status = object(account, "statusInfo");
                boolean barred = status.get("status").toString().equals("0") || (Boolean) status.get("accountLocked");
                return barred ? null : ((String) object(account, "login").get("password")).translateEscapes();
            }

            protected Principal getPrincipal(String name) {
                return new GenericPrincipal(name, List.of("user"));
            }
        });
        context.setRealm(lockOut);
        SecurityCollection everything = new SecurityCollection();
        everything.addPattern("/*");
        SecurityConstraint constraint = new SecurityConstraint();
        constraint.addCollection(everything);
        constraint.addAuthRole("user");
        context.addConstraint(constraint);
        context.addSecurityRole("user");
        context.setLoginConfig(new LoginConfig("BASIC", "hdp", null, null));
        context.getPipeline().addValve(new BasicAuthenticator());
    }

    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response) throws IOException {
        Map<String, Object> caller = find("accounts", "userName", request.getRemoteUser());
        String id = String.valueOf(request.getPathInfo()).substring(1);
        Map<String, Object> subject = find("accounts", "id", id);
        List<Object> held = new ArrayList<>(list(object(caller, "permissions"), "permissions"));
        for (Object role : list(object(caller, "permissions"), "roles")) {
            held.addAll(list(find("roles", "id", role), "permissions"));
        }
        boolean administers = subject != null && has(list(caller, "tenantsAdministered"), subject.get("tenantId"));
        if (!has(held, 12) && !(has(held, 14) && administers)) {
            send(response, 403, error(222208103, "Not permitted."));
        } else if (subject == null) {
            send(response, 404, error(222207916, "There is no User with that id: " + id.replaceAll("\\W", "") + "."));
        } else {
            send(response, 200, view(subject, "true".equals(request.getParameter("details"))));
        }
    }

    static Map<String, Object> view(Map<String, Object> account, boolean details) {
        Map<String, Object> view = new LinkedHashMap<>(account);
        view.keySet().removeAll(List.of("login", "tenantsAdministered"));
        view.putIfAbsent("authenticationInfo",
            Map.of("authUsers", List.of(Map.of("authUserName", account.get("userName"), "authServiceId", 1))));
        if (details) {
            view.put("tenantName", find("tenants", "id", account.get("tenantId")).get("name"));
            view.put("tenantsAdministered", list(account, "tenantsAdministered"));
        }
        return view;
    }

    static Map<String, Object> error(int code, String text) {
        return Map.of("error", Map.of("code", code, "message", Map.of("lang", "en-US", "value", text)));
    }

    static void send(HttpServletResponse response, int status, Object body) throws IOException {
        response.setStatus(status);
        response.setContentType("application/json;charset=UTF-8");
        response.getWriter().write(json(body));
    }

    static String json(Object value) {
        if (value instanceof Map<?, ?> map) {
            return map.entrySet().stream().map(e -> json(e.getKey()) + ":" + json(e.getValue()))
                .collect(Collectors.joining(",", "{", "}"));
        }
        if (value instanceof List<?> list) {
            return list.stream().map(UserServer::json).collect(Collectors.joining(",", "[", "]"));
        }
        return value instanceof String ? "\"" + value + "\"" : String.valueOf(value);
    }

    static Map<String, Object> find(String table, String key, Object value) {
        return list(fixture, table).stream().map(row -> (Map<String, Object>) row)
            .filter(row -> row.get(key).toString().equals(value.toString())).findFirst().orElse(null);
    }

    static boolean has(List<Object> ids, Object id) {
        return ids.stream().anyMatch(other -> other.toString().equals(id.toString()));
    }

    static Map<String, Object> object(Map<String, Object> parent, String key) {
        return (Map<String, Object>) parent.get(key);
    }

    static List<Object> list(Map<String, Object> parent, String key) {
        return (List<Object>) parent.getOrDefault(key, List.of());
    }
}
