from django.urls import path

from demo import views

urlpatterns = [
    path("historia/", views.tour, name="demo_tour"),
    path("emails/", views.mail_list, name="demo_mail"),
    path("emails/<int:pk>/", views.mail_detail, name="demo_mail_detail"),
    path("nota/<int:pk>.xml", views.note, name="demo_note"),
    path("relogio/", views.move_clock, name="demo_clock"),
]
