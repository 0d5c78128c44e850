"""The probe recovers from a response that DDS drops, without calling a service twice."""

import rclpy
from rcl_interfaces.srv import GetParameters
from std_srvs.srv import Trigger


def test_a_lost_handshake_is_retried_and_the_service_is_called_once(rig, monkeypatch):
    options = {"namespace": rig.namespace, "context": rig.node.context}
    server = rclpy.create_node("server", start_parameter_services=False, **options)
    greetings = server.create_service(GetParameters, "~/get_parameters", None)
    work = server.create_service(Trigger, "~/work", None)
    requests = {greetings: 0, work: 0}

    def serve():
        for service in requests:
            request, header = service.handle.service_take_request(service.srv_type.Request)
            requests[service] += request is not None
            if request is not None and (service is work or requests[service] > 1):
                service.send_response(service.srv_type.Response(), header)

    monkeypatch.setattr(rig, "poll", serve)
    assert rig.call(Trigger, "server/work") == Trigger.Response()
    assert requests[greetings] >= 2
    assert requests[work] == 1
