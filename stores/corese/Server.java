import fr.inria.corese.core.Graph;
import fr.inria.corese.core.load.Load;
import fr.inria.corese.core.load.LoadException;
import fr.inria.corese.server.webservice.EmbeddedJettyServer;
import fr.inria.corese.server.webservice.SPARQLRestAPI;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.eclipse.jetty.servlet.ServletContextHandler;
import org.eclipse.jetty.servlet.ServletHolder;
import org.glassfish.jersey.media.multipart.MultiPartFeature;
import org.glassfish.jersey.server.ResourceConfig;
import org.glassfish.jersey.servlet.ServletContainer;

/** Corese's own SPARQL service. Its launcher listens on every interface, and its PUT adds to a graph. */
public final class Server {
    private static final String DEFAULT_GRAPH = "http://ns.inria.fr/corese/kgram/default";
    private static final Map<String, byte[]> GRAPHS = new HashMap<>();

    public static void main(String[] arguments) throws Exception {
        var address = new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(arguments[0]));
        var server = new org.eclipse.jetty.server.Server(address);
        var context = new ServletContextHandler(server, "/");
        var service = new ResourceConfig(SPARQLRestAPI.class, MultiPartFeature.class);
        context.addServlet(new ServletHolder(new ServletContainer(service)), "/*");
        context.addServlet(new ServletHolder(new Upload()), "/data");
        EmbeddedJettyServer.resourceURI = EmbeddedJettyServer.extractResourceDir("webapp", true);
        server.start();
        // The service asks its own port for a profile, and does without.
        var port = EmbeddedJettyServer.class.getDeclaredField("port");
        port.setAccessible(true);
        port.set(null, address.getPort());
        new SPARQLRestAPI().initRDF();
    }

    private static Object call(Class<?> type, Object object, String name, Object... arguments)
            throws ReflectiveOperationException {
        Class<?>[] types = arguments.length == 0 ? new Class<?>[0] : new Class<?>[] {arguments[0].getClass()};
        Method method = type.getDeclaredMethod(name, types);
        method.setAccessible(true);
        return method.invoke(object, arguments);
    }

    /** Replaces one graph. The store is made anew, as Corese remembers the terms of triples that it has dropped. */
    private static final class Upload extends HttpServlet {
        @Override
        protected void doPut(HttpServletRequest request, HttpServletResponse response) throws IOException {
            String name = Objects.requireNonNullElse(request.getParameter("graph"), DEFAULT_GRAPH);
            GRAPHS.put(name, request.getInputStream().readAllBytes());
            try {
                Graph dataset = fr.inria.corese.core.GraphStore.create(false);
                for (var graph : GRAPHS.entrySet()) {
                    Load.create(dataset).parse(new ByteArrayInputStream(graph.getValue()), graph.getKey(), Load.TURTLE_FORMAT);
                }
                Object store = call(SPARQLRestAPI.class, null, "getTripleStore");
                call(store.getClass(), store, "setGraph", dataset);
                response.setStatus(204);
            } catch (LoadException | ReflectiveOperationException | RuntimeException | Error failure) {
                GRAPHS.remove(name);
                response.setStatus(400);
                response.getWriter().print(failure);
            }
        }
    }
}
